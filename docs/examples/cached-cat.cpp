// Prints a file through a page cache that bypasses the kernel's. Usage: cached-cat FILE SPEC
#include <fcntl.h>
#include <tessera/tessera.h>

#include <iostream>

int main(int argc, char** argv) try {
  using namespace tessera;
  if (argc != 3) {
    throw UsageError("usage: cached-cat FILE SPEC");
  }
  PageCache cache(parse_spec(argv[2]), DirectFile::open(argv[1], O_RDONLY));
  PageCache::Client client(cache);
  std::vector<char> buffer(1 << 16);
  for (std::uint64_t offset = 0; offset < cache.file(0).size(); offset += buffer.size()) {
    const std::size_t bytes = client.read(0, offset, std::as_writable_bytes(std::span(buffer)));
    std::cout << std::string_view(buffer.data(), bytes);
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
