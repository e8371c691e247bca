#include "tests/userspace/capture/watching.h"

#include <fcntl.h>
#include <sys/wait.h>

#include <csignal>

#include "userspace/capture/kernel/uprobes.h"
#include "userspace/capture/process/procfs.h"
#include "userspace/capture/symbols/code_file.h"

namespace tessera::test {
namespace {

bool has_own_breakpoints(pid_t process) {
  const auto open_in_proc = [&](const std::string& name) {
    return Fd(open(proc_path(process, name).c_str(), O_RDONLY | O_CLOEXEC));
  };
  const Fd memory = open_in_proc("mem");
  for (const Mapping& code : mappings_of(process)) {
    if (!code.is_fixed_code) {
      continue;
    }
    const Fd file = open_in_proc(fmt::format("map_files/{:x}-{:x}", code.start, code.end));
    const std::string mapped = read_bytes(memory, code.start, code.end - code.start);
    const std::string stored = read_bytes(file, code.offset, mapped.size());
    if (mapped != stored) {
      const auto at = std::mismatch(stored.begin(), stored.end(), mapped.begin());
      if (at.first != stored.end() && *at.second == breakpoint) {
        return true;
      }
    }
  }
  return false;
}

}  // namespace

bool has_breakpoints(pid_t process) {
  const std::vector<pid_t> family = family_of(process);
  return std::any_of(family.begin(), family.end(), has_own_breakpoints);
}

bool was_ever_trapped(pid_t process) {
  const std::vector<pid_t> family = family_of(process);
  return std::any_of(family.begin(), family.end(), [](pid_t member) {
    return read_file(proc_path(member, "maps")).find("[uprobes]") != std::string::npos;
  });
}

void stop(const Process& child, int signal) {
  kill(child.pid(), signal);
  int status = 0;
  waitpid(child.pid(), &status, WUNTRACED);
  REQUIRE(WIFSTOPPED(status));
}

}  // namespace tessera::test
