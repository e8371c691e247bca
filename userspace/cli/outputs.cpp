#include "userspace/cli/outputs.h"

#include "userspace/io/overwrites.h"
#include "userspace/io/terminal.h"

namespace tessera::cli {
namespace {

Texts given(std::initializer_list<Text> outputs) {
  Texts paths;
  for (const Text& output : outputs) {
    if (output) {
      paths.push_back(*output);
    }
  }
  return paths;
}

}  // namespace

void check_outputs(std::initializer_list<Text> outputs, const Text& input) {
  Texts paths = given(outputs);
  if (input) {
    paths.emplace_back("-");
    refuse_overwriting(*input, paths);
  }
  refuse_shared_outputs(given(outputs));
}

void check_capture_outputs(std::initializer_list<Text> outputs, const Texts& command) {
  const Texts paths = given(outputs);
  refuse_overwriting("-", paths);
  for (const std::string& word : command) {
    refuse_overwriting(word, paths);
  }
  refuse_shared_outputs(paths);
}

std::unique_ptr<OutputFile> open_trace_output(const std::string& path, bool binary) {
  auto output = std::make_unique<OutputFile>(path, OutputFile::private_mode);
  if (binary && output->is_terminal()) {
    throw UsageError("the trace is binary; give -o FILE, or a pipe");
  }
  return output;
}

void say_notes(const StreamInfo& stream) {
  for (const std::string& note : stream.notes) {
    say(fmt::format("{}: {}", name_of(stream.kind), note));
  }
}

void warn_if_truncated(bool truncated) {
  if (truncated) {
    say("the trace is truncated; only its whole part was read");
  }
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
