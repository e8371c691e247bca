// What the programs that make known calls on files share.
#pragma once

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstdlib>

inline constexpr long page = 4096;
inline constexpr long file_size = 10 * page + 100;

inline void expect(long result, long wanted, unsigned line = __builtin_LINE()) {
  if (result != wanted) {
    (void)std::fprintf(stderr, "line %u: got %ld, not %ld\n", line, result, wanted);
    std::_Exit(1);
  }
}

inline int file(const char* name, int flags = 0) {
  const int fd = open(name, O_RDWR | O_CREAT | O_CLOEXEC | flags, S_IRUSR | S_IWUSR);
  expect(ftruncate(fd, file_size), 0);
  return fd;
}

alignas(page) inline std::array<char, 4 * page> buffer;
