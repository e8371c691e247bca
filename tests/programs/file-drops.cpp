// Takes pages out of the page cache in every way that a program can, in the current folder.
#include "tests/programs/files.h"

namespace {

/// A file whose pages 0 to 3 have been written.
int used(const char* name) {
  const int fd = file(name);
  for (int i = 0; i < 4; ++i) {
    expect(write(fd, buffer.data(), page), page);
  }
  return fd;
}

void truncations() {
  int fd = used("ftruncate");
  expect(ftruncate(fd, 20 * page), 0);
  expect(ftruncate(fd, page + 1), 0);
  expect(pwrite(fd, buffer.data(), 1, 2 * page), 1);
  expect(ftruncate(fd, 0), 0);

  used("truncate");
  expect(truncate("truncate", 3 * page), 0);
  used("open");
  file("open", O_TRUNC);

  // The kernel holds none of these pages, though a larger cache would.
  fd = used("evicted");
  expect(fsync(fd), 0);
  const int direct = file("evicted", O_DIRECT);
  expect(write(direct, buffer.data(), 4 * page), 4 * page);
  expect(ftruncate(fd, page), 0);
}

void deletions() {
  const int fd = used("unlink");
  expect(unlink("unlink"), 0);
  expect(pread(fd, buffer.data(), 1, 0), 1);
  close(fd);

  close(used("linked"));
  expect(link("linked", "other name"), 0);
  expect(unlink("linked"), 0);

  close(used("replaced"));
  expect(rename("other name", "replaced"), 0);
}

void advice() {
  int fd = used("fadvise");
  expect(posix_fadvise(fd, 0, 0, POSIX_FADV_SEQUENTIAL), 0);
  expect(posix_fadvise(fd, 1, page, POSIX_FADV_DONTNEED), 0);
  expect(posix_fadvise(fd, 1, 3 * page, POSIX_FADV_DONTNEED), 0);
  expect(posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED), 0);

  fd = used("fallocate");
  expect(fallocate(fd, 0, 0, 20 * page), 0);
  expect(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, page - 1, page + 2), 0);
}

}  // namespace

int main() {
  truncations();
  deletions();
  advice();
}
