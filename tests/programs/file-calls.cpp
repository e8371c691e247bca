// Moves file data with every system call that can, in the current folder. Each file is named after
// the call that it is for, and page_cache_test.cpp says which pages each should show.
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#include <thread>

#include "tests/programs/files.h"

namespace {

const std::array<iovec, 2> vectors{{{buffer.data(), 100}, {buffer.data(), page}}};
constexpr long vectors_size = 100 + page;

void reads() {
  int fd = file("read");
  expect(read(fd, buffer.data(), page), page);
  expect(read(fd, buffer.data(), 1), 1);
  expect(read(fd, buffer.data(), page), page);
  expect(read(fd, buffer.data(), 0), 0);
  lseek(fd, 9 * page + 1, SEEK_SET);
  expect(read(fd, buffer.data(), 4 * page), page + 99);
  expect(read(fd, buffer.data(), page), 0);

  fd = file("pread");
  expect(pread(fd, buffer.data(), 2, page - 1), 2);
  expect(pread(fd, buffer.data(), 4 * page, 10 * page), 100);
  expect(pread(fd, buffer.data(), page, 20 * page), 0);
  expect(pread(fd, buffer.data(), page, -2), -1);

  fd = file("readv");
  expect(readv(fd, vectors.data(), 2), vectors_size);
  expect(preadv(fd, vectors.data(), 2, 5 * page - 1), vectors_size);
  expect(preadv2(fd, vectors.data(), 2, 8 * page, 0), vectors_size);
  expect(preadv2(fd, vectors.data(), 2, -1, 0), vectors_size);
}

void writes() {
  int fd = file("write");
  expect(write(fd, buffer.data(), page + 1), page + 1);
  expect(pwrite(fd, buffer.data(), 2, 30 * page - 1), 2);

  fd = file("writev");
  expect(writev(fd, vectors.data(), 2), vectors_size);
  expect(pwritev(fd, vectors.data(), 2, 5 * page), vectors_size);
  expect(pwritev2(fd, vectors.data(), 2, -1, 0), vectors_size);
  expect(pwritev2(fd, vectors.data(), 2, 0, RWF_APPEND), vectors_size);

  fd = file("append", O_APPEND);
  expect(write(fd, buffer.data(), page), page);
  expect(pwrite(fd, buffer.data(), 1, 0), 1);
  constexpr int no_append = 0x20;  // RWF_NOAPPEND, from Linux 6.9.
  if (const iovec byte{buffer.data(), 1}; pwritev2(fd, &byte, 1, 3 * page, no_append) != 1) {
    expect(pwrite(open("append", O_WRONLY | O_CLOEXEC), buffer.data(), 1, 3 * page), 1);
  }
}

void transfers() {
  int from = file("sendfile-from");
  int to = file("sendfile-to");
  off_t offset = 3 * page - 1;
  expect(sendfile(to, from, &offset, 2), 2);
  expect(sendfile(to, from, nullptr, page), page);

  std::array<int, 2> ends{};
  expect(pipe(ends.data()), 0);
  from = file("splice-from");
  to = file("splice-to");
  offset = 10 * page - 1;
  expect(splice(from, &offset, ends[1], nullptr, page, 0), 101);
  expect(splice(ends[0], nullptr, to, nullptr, 50, 0), 50);
  offset = 7 * page - 1;
  expect(splice(ends[0], nullptr, to, &offset, 51, 0), 51);

  from = file("copy-from");
  to = file("copy-to");
  offset = 4 * page + 1;
  off_t to_offset = 6 * page;
  expect(copy_file_range(from, &offset, to, &to_offset, page, 0), page);
  expect(copy_file_range(from, nullptr, to, nullptr, 10, 0), 10);
}

void mappings() {
  auto* bytes = static_cast<volatile char*>(
      mmap(nullptr, 4 * page, PROT_READ | PROT_WRITE, MAP_SHARED, file("mapped"), 2 * page));
  bytes[3 * page] = 1;
  bytes[3 * page + 1] = 1;
}

void family() {
  const int fd = file("family");
  std::thread([fd] { expect(pread(fd, buffer.data(), 1, page), 1); }).join();
  if (fork() == 0) {
    expect(pread(fd, buffer.data(), 1, 2 * page), 1);
    execlp("dd", "dd", "if=family", "of=/dev/null", "bs=4096", "skip=3", "count=1", nullptr);
    std::_Exit(1);
  }
  int status = 1;
  wait(&status);
  expect(status, 0);
}

void no_page_cache() {
  expect(read(open("/proc/self/stat", O_RDONLY | O_CLOEXEC), buffer.data(), 1), 1);
  expect(read(open("/dev/zero", O_RDONLY | O_CLOEXEC), buffer.data(), 1), 1);
  *static_cast<volatile char*>(mmap(nullptr, page, PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0)) =
      1;
  const int fd = file("direct");
  if (fcntl(fd, F_SETFL, O_DIRECT) == 0) {
    expect(read(fd, buffer.data(), page), page);
  }
}

}  // namespace

int main() {
  reads();
  writes();
  transfers();
  mappings();
  family();
  no_page_cache();
}
