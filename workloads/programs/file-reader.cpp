// Reads a scratch file as a database might: mostly from a hot set, with long scans in between that
// flush a plain LRU. Each operation reads one page.
#include <fcntl.h>

#include "userspace/io/fd.h"
#include "workloads/programs/workload.h"

namespace tessera::workload {
namespace {

using Page = std::array<std::uint64_t, raw(base_page) / sizeof(std::uint64_t)>;

Fd create_file(const std::string& folder, std::uint32_t pages, Random& random) {
  std::string path = folder + "/file-reader-XXXXXX";
  Fd file(mkstemp(path.data()));
  if (!file || unlink(path.c_str()) != 0) {
    throw SystemError(errno, "cannot create a file in {}", folder);
  }
  for (Page page{}; pages > 0; --pages) {
    page.fill(random.next());
    if (write(file.get(), page.data(), sizeof page) != sizeof page) {
      throw Error("there is no room for the file in {}", folder);
    }
  }
  return file;
}

std::uint64_t work(Options& options) {
  const std::uint32_t pages = options.count_of<Page>();
  const Fd file = create_file(options.folder, pages, options.random);
  const std::uint32_t hot_pages = pages / 4;

  std::uint64_t sum = 0;
  for (std::uint64_t i = 0; i < options.operations; ++i) {
    // Each round reads the hot set as many times as the file has pages, then scans the file.
    const bool scanning = i / pages % 2 == 1;
    const std::uint64_t number = scanning ? i % pages : options.random.below(hot_pages) * 4;
    Page page{};
    if (pread(file.get(), page.data(), sizeof page, static_cast<off_t>(number * sizeof page)) < 0) {
      throw SystemError(errno, "cannot read page {}", number);
    }
    sum = sum * 31 + page.back();
  }
  return sum;
}

}  // namespace
}  // namespace tessera::workload

int main(int argc, char** argv) {
  using namespace tessera::workload;
  return run(argc, argv, {.bytes = 64 << 20, .operations = 1'000'000, .folder = "/tmp"}, work);
}
