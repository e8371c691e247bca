// Reads the pages of a file whose numbers come on standard input. Usage: read-pages FILE
#include "tests/programs/files.h"

int main(int argc, char** argv) {
  const int fd = argc > 1 ? open(argv[1], O_RDONLY | O_CLOEXEC) : -1;
  for (std::array<char, 32> line{}; std::fgets(line.data(), line.size(), stdin) != nullptr;) {
    expect(pread(fd, buffer.data(), page, std::strtol(line.data(), nullptr, 10) * page), page);
  }
}
