#include "userspace/replay/scratch.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/statvfs.h>

#include <algorithm>
#include <cstdlib>

#include "userspace/io/terminal.h"
#include "userspace/replay/stamp.h"

namespace tessera::replay {
namespace {

constexpr std::size_t pages_at_once = 512;

// mkostemp opens with O_EXCL, which follows no link and takes over no file.
DirectFile create_in(const std::string& folder) {
  std::string path = folder + "/tessera-replay-XXXXXX";
  Fd fd(folder.empty() ? -1 : mkostemp(path.data(), O_CLOEXEC));
  if (!fd) {
    throw SystemError(folder.empty() ? ENOENT : errno, "cannot create a scratch file in '{}'",
                      folder);
  }
  unlink(path.c_str());
  return {std::move(fd), "a scratch file in " + folder};
}

/// Repeats `call`, which is pread or pwrite, until all of `pages` have moved.
void move_all(auto call, const DirectFile& file, std::span<PageBytes> pages, std::uint64_t first) {
  for (auto rest = std::as_writable_bytes(pages); !rest.empty();) {
    const auto offset = static_cast<off_t>((first + pages.size()) * page_size - rest.size());
    const ssize_t done =
        retry([&] { return call(file.fd().get(), rest.data(), rest.size(), offset); });
    if (done <= 0) {
      throw SystemError(done < 0 ? errno : EIO, "cannot use {}", file.name());
    }
    rest = rest.subspan(static_cast<std::size_t>(done));
  }
}

}  // namespace

Scratch::Scratch(std::string folder) : folder_(std::move(folder)), file_(create_in(folder_)) {}

void Scratch::check_room(std::uint64_t bytes) const {
  const std::string needed = rounded_bytes(Bytes{bytes});
  // Some file systems give no size at all.
  if (struct statvfs space{}; fstatvfs(file_.fd().get(), &space) == 0 && space.f_blocks > 0 &&
                              space.f_bavail * space.f_frsize < bytes) {
    throw Error("the stream's pages need {}, and {} has {} free; choose another --dir", needed,
                folder_, rounded_bytes(Bytes{space.f_bavail * space.f_frsize}));
  }
  if (rlimit limit{}; getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < bytes) {
    throw Error("the stream's pages need {}, and a file may have {}; see ulimit -f", needed,
                rounded_bytes(Bytes{limit.rlim_cur}));
  }
}

void Scratch::fill(std::uint32_t pages) {
  const std::uint64_t size = pages * page_size;
  check_room(size);
  if (retry([&] { return fallocate(file_.fd().get(), 0, 0, static_cast<off_t>(size)); }) != 0 &&
      errno != EOPNOTSUPP) {
    throw SystemError(errno, "cannot reserve {} in {}", rounded_bytes(Bytes{size}), folder_);
  }
  const Mapping<PageBytes> buffer(pages_at_once);
  Progress progress;
  for (std::uint64_t first = 0; first < pages; first += pages_at_once) {
    const auto part = buffer.items().first(std::min(pages_at_once, pages - first));
    for (std::size_t i = 0; i < part.size(); ++i) {
      Stamp{static_cast<std::uint32_t>(first + i)}.put(part[i]);
    }
    move_all(pwrite, file_, part, first);
    progress.update(
        [&] { return fmt::format("writing the scratch file: {}%", 100 * first / pages); });
  }
  if (fdatasync(file_.fd().get()) != 0) {
    throw SystemError(errno, "cannot write {}", file_.name());
  }
}

DirectFile Scratch::direct() const {
  return {Fd(fcntl(file_.fd().get(), F_DUPFD_CLOEXEC, 0)), file_.name()};
}

Fd Scratch::buffered() const {
  Fd fd(open(file_.fd().path().c_str(), O_RDWR | O_CLOEXEC));
  if (!fd) {
    throw SystemError(errno, "cannot open {} again", file_.name());
  }
  return fd;
}

std::uint64_t Scratch::count_wrong(std::span<const std::uint32_t> versions) const {
  const Mapping<PageBytes> buffer(pages_at_once);
  std::uint64_t wrong = 0;
  for (std::size_t first = 0; first < versions.size(); first += pages_at_once) {
    const auto part = versions.subspan(first, std::min(pages_at_once, versions.size() - first));
    if (*std::max_element(part.begin(), part.end()) == 0) {
      continue;
    }
    move_all(pread, file_, buffer.items().first(part.size()), first);
    for (std::size_t i = 0; i < part.size(); ++i) {
      const Stamp stamp{static_cast<std::uint32_t>(first + i), part[i]};
      wrong += part[i] == 0 || stamp.is_on(buffer[i]) ? 0 : 1;
    }
  }
  return wrong;
}

}  // namespace tessera::replay
