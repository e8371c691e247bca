#include "tests/userspace/capture/file_histories.h"

#include <linux/io_uring.h>
#include <linux/magic.h>
#include <sys/statfs.h>
#include <sys/syscall.h>

#include <filesystem>

#include "tests/support/streams.h"

namespace tessera::test {

Histories file_histories(const Sandbox& sandbox) {
  std::map<SpaceId, std::string> texts;
  std::set<std::pair<SpaceId, PageNumber>> live;
  const auto add = [&](SpaceId file, char what, PageNumber page) {
    if (what != 'x') {
      live.emplace(file, page);
    } else if (live.erase({file, page}) == 0) {
      return;
    }
    texts[file] += fmt::format("{}{}{}", texts[file].empty() ? "" : " ", what, page);
  };
  const Contents trace = read_trace(sandbox.read("t.tsr"));
  const References& references = trace.references.at(0);
  std::size_t next = 0;
  const auto add_up_to = [&](std::size_t end) {
    for (; next < end; ++next) {
      const Reference& reference = references[next];
      add(reference.space, reference.operation == Operation::write ? 'w' : 'r', reference.page);
    }
  };
  for (const Event& event : trace.events[0]) {
    add_up_to(event.position);
    for (std::uint64_t k = 0; event.kind == Event::Kind::invalidate && k < event.value; ++k) {
      add(event.space, 'x', event.first + k);
    }
  }
  add_up_to(references.size());
  Histories histories;
  for (const auto& [file, text] : texts) {
    const std::string& path = trace.info.streams[0].paths.at(file);
    histories[path] += (histories[path].empty() ? "" : " | ") + text;
  }
  return histories;
}

void check_histories(const Sandbox& sandbox, const Histories& expected) {
  Histories histories = file_histories(sandbox);
  for (const auto& [name, history] : expected) {
    INFO(name);
    CHECK(histories[sandbox.path(name)] == history);
  }
}

std::string record_files(const Sandbox& sandbox, const std::string& command) {
  const Finished recorded =
      sandbox.shell("tessera record --capture page-cache -o t.tsr -- " + command);
  INFO(recorded.err);
  REQUIRE(recorded.status == 0);
  return recorded.err;
}

bool temporary_folder_is_on_disk() {
  struct statfs system {};
  return statfs(std::filesystem::temp_directory_path().c_str(), &system) == 0 &&
         system.f_type != TMPFS_MAGIC;
}

bool io_uring_works() {
  io_uring_params parameters{};
  return static_cast<bool>(Fd(syscall(SYS_io_uring_setup, 1, &parameters)));
}

}  // namespace tessera::test
