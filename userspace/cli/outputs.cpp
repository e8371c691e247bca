#include "userspace/cli/outputs.h"

#include <filesystem>
#include <set>

namespace tessera::cli {

void check_outputs(std::initializer_list<Text> outputs, const Text& input) {
  namespace fs = std::filesystem;
  std::set<fs::path> taken;
  std::error_code ignored;
  for (const Text& output : outputs) {
    if (!output || *output == "/dev/null") {
      continue;
    }
    const bool to_stdout = *output == "-";
    if (input && !to_stdout &&
        fs::equivalent(*input == "-" ? "/dev/stdin" : *input, *output, ignored)) {
      throw UsageError("{} is the input; choose another file for the output", *output);
    }
    const fs::path where = fs::weakly_canonical(fs::absolute(*output, ignored), ignored);
    if (!taken.insert(to_stdout ? "-" : where).second) {
      throw UsageError("two outputs go to {}; give each its own file",
                       to_stdout ? "standard output" : *output);
    }
  }
}

std::unique_ptr<OutputFile> open_trace_output(const std::string& path, bool binary) {
  auto output = std::make_unique<OutputFile>(path, OutputFile::private_mode);
  if (binary && output->is_terminal()) {
    throw UsageError("the trace is binary; give -o FILE, or a pipe");
  }
  return output;
}

void print_answer(std::string_view text, std::string_view json, const Text& json_path) {
  if (json_path) {
    OutputFile file(*json_path);
    file.write(json);
    file.publish();
  }
  if (json_path != "-") {
    OutputFile("-").write(text);
  }
}

}  // namespace tessera::cli
