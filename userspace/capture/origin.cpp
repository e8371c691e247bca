#include "userspace/capture/origin.h"

#include <fmt/chrono.h>
#include <sys/utsname.h>

#include <algorithm>

#include "emulator/base/inert.h"
#include "userspace/capture/x86/cpu.h"

namespace tessera {
namespace {

/// As a shell would need it, so that a command pasted from a report is the command that ran.
std::string quoted(const std::string& argument) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("_-+=:,./@%").find(c) != std::string::npos;
  };
  const bool is_plain = !argument.empty() && std::all_of(argument.begin(), argument.end(), plain);
  return is_plain ? argument : shell_word(argument);
}

}  // namespace

Origin origin_of(const Target& target) {
  utsname system{};
  uname(&system);
  Origin origin{.kernel = static_cast<const char*>(system.release),
                .cpu = std::string(this_cpu()),
                .date = fmt::format("{:%FT%TZ}", fmt::gmtime(std::time(nullptr)))};
  for (const std::string& argument : target.arguments()) {
    origin.target += (origin.target.empty() ? "" : " ") + quoted(argument);
  }
  return origin;
}

}  // namespace tessera
