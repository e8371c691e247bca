// Makes a known number of events and stops itself, again and again. Usage: flood reads|faults COUNT
#include <sys/mman.h>

#include <csignal>
#include <string_view>
#include <thread>

#include "tests/programs/files.h"

int main(int /*argc*/, char** argv) {
  const bool reads = std::string_view(argv[1]) == "reads";
  const long count = std::strtol(argv[2], nullptr, 10);
  const int fd = file("flooded");
  const auto half = [&] {
    void* memory = mmap(nullptr, page, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    for (long i = 0; i < count / 2; ++i) {
      if (char byte = 0; reads) {
        expect(pread(fd, &byte, 1, 0), 1);
      } else {
        *static_cast<volatile char*>(memory) = 1;
        madvise(memory, page, MADV_DONTNEED);
      }
    }
  };
  do {
    std::thread other(half);
    half();
    other.join();
  } while (raise(SIGSTOP) == 0);
}
