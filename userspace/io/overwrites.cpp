#include "userspace/io/overwrites.h"

#include <sys/stat.h>

#include <filesystem>
#include <optional>

#include "userspace/io/output_file.h"
#include "userspace/io/trace_parts.h"

namespace tessera {
namespace {

using Identity = std::pair<dev_t, ino_t>;

/// Nothing if it is absent, or keeps nothing that could be lost, as a terminal or /dev/null.
std::optional<Identity> identity_of(const std::string& path, int standard_fd) {
  struct stat status {};
  const int failed = path == "-" ? fstat(standard_fd, &status) : stat(path.c_str(), &status);
  if (failed != 0 || S_ISCHR(status.st_mode) || S_ISSOCK(status.st_mode)) {
    return std::nullopt;
  }
  return Identity(status.st_dev, status.st_ino);
}

bool same_output(const std::string& a, const std::string& b) {
  if (const auto identity = identity_of(a, STDOUT_FILENO)) {
    return identity == identity_of(b, STDOUT_FILENO);
  }
  const auto place = [](const std::string& path) {
    std::error_code ignored;
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored);
  };
  return a == "-" || b == "-" ? a == b : a != "/dev/null" && place(a) == place(b);
}

std::string_view shown(const std::string& output) {
  return output == "-" ? std::string_view("standard output") : output;
}

}  // namespace

void refuse_shared_outputs(std::span<const std::string> outputs) {
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    // Whatever else is printed would go to the file that this one replaces.
    bool shared = OutputFile::replaces(outputs[i]) && same_output(outputs[i], "-");
    for (const std::string& earlier : outputs.first(i)) {
      shared = shared || same_output(earlier, outputs[i]);
    }
    if (shared) {
      throw UsageError("two outputs go to {}; give each its own file", shown(outputs[i]));
    }
  }
}

void refuse_overwriting(const std::string& input, std::span<const std::string> outputs) {
  const auto identity = identity_of(input, STDIN_FILENO);
  for (const std::string& output : outputs) {
    if (identity && identity == identity_of(output, STDOUT_FILENO)) {
      throw UsageError("{} is the input; choose another file for the output", shown(output));
    }
    if (is_trace_part(output, input)) {
      throw UsageError("{} is part of the input; choose another file for the output", output);
    }
  }
}

}  // namespace tessera
