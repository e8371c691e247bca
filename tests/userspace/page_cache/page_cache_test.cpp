#include "userspace/page_cache/page_cache.h"

#include <fcntl.h>
#include <sys/resource.h>

#include <csignal>
#include <filesystem>

#include "tests/support/streams.h"
#include "tests/userspace/replay/replaying.h"
#include "userspace/replay/durations.h"
#include "userspace/replay/stamp.h"

using namespace tessera;
using namespace tessera::test;
using replay::page_size;

namespace {

std::string noise(std::size_t size, Random& random) {
  std::string text(size, '\0');
  std::generate(text.begin(), text.end(), [&] { return static_cast<char>(random.next()); });
  return text;
}

std::span<std::byte> bytes_of(std::string& text) { return std::as_writable_bytes(std::span(text)); }

DirectFile file_with(const Sandbox& sandbox, const std::string& name, std::string_view content) {
  sandbox.write(name, content);
  return DirectFile::open(sandbox.path(name), O_RDWR);
}

/// While it lives, this process's writes fail from `offset` on.
class FailingWrites : Interface {
 public:
  explicit FailingWrites(rlim_t offset) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit lower{offset, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &lower);
  }
  ~FailingWrites() override {
    setrlimit(RLIMIT_FSIZE, &before_);
    (void)std::signal(SIGXFSZ, handler_);
  }

 private:
  sighandler_t handler_;
  rlimit before_{};
};

}  // namespace

TEST_CASE("a page cache reads and writes any bytes of its files, as plain strings would") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  const std::string spec = GENERATE("lru:size=1", "heatsink:size=12,ways=2", "fwf:size=5",
                                    "companion:size=6,ways=2,extra=2,bypass=1", "arc:size=100");
  const unsigned depth = GENERATE(1, 8);
  CAPTURE(spec, depth);
  Random random(depth);
  std::array contents{noise(20 * page_size, random), noise(7 * page_size + 100, random)};
  {
    std::vector<DirectFile> files;
    files.push_back(file_with(sandbox, "0", contents[0]));
    files.push_back(file_with(sandbox, "1", contents[1]));
    PageCache cache(parse_spec(spec), std::move(files), depth);
    PageCache::Client client(cache);
    for (int step = 1; step <= 200; ++step) {
      const std::uint32_t file = random.below(2);
      std::string& content = contents[file];
      const std::size_t offset = random.below(content.size());
      std::string data = noise(random.below(5 * page_size), random);
      if (random.below(2) == 0) {
        const std::string expected = content.substr(offset, data.size());
        data.resize(client.read(file, offset, bytes_of(data)));
        REQUIRE((data == expected));
      } else {
        data.resize(std::min(data.size(), content.size() - offset));
        client.write(file, offset, bytes_of(data));
        content.replace(offset, data.size(), data);
      }
      if (step == 100) {
        client.flush();
        CHECK((sandbox.read("0") == contents[0] && sandbox.read("1") == contents[1]));
      }
    }
    std::string tail(300, ' ');
    CHECK(client.read(1, 7 * page_size, bytes_of(tail)) == 100);
    CHECK(client.read(1, 8 * page_size, bytes_of(tail)) == 0);
    CHECK_THROWS_WITH(client.write(1, 7 * page_size, bytes_of(tail)), Contains("past the end"));
    CHECK_THROWS_WITH(client.start_write({1, 7}, bytes_of(tail).first(2), 0, 99),
                      Contains("past the end"));
  }
  CHECK((sandbox.read("0") == contents[0] && sandbox.read("1") == contents[1]));
}

TEST_CASE("neighbours share a request, and misses are in flight together") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  replay::Scratch scratch(sandbox.folder());
  scratch.fill(64);
  PageCache cache(parse_spec("lru:size=64"), scratch.direct());
  PageCache::Client client(cache);
  const Pages pages{12, 10, 40, 11, 10, 13, 42};
  const replay::Mapping<replay::PageBytes> buffers(pages.size());
  for (std::size_t i = 0; i < pages.size(); ++i) {
    CHECK_FALSE(client.start_read({0, pages[i]}, buffers[i], i));
  }
  for (std::size_t left = pages.size(); left > 0;) {
    for (const auto [tag, error] : client.collect()) {
      CHECK(error == 0);
      CHECK(replay::Stamp{static_cast<std::uint32_t>(pages[tag])}.is_on(buffers[tag]));
      --left;
    }
  }
  CHECK(cache.traffic().misses == 6);
  CHECK(cache.traffic().pages_read == 6);
  CHECK(cache.traffic().requests == 3);

  CHECK(client.start_read({0, 11}, buffers[0], 0));
  for (const PageNumber page : {21, 20, 22}) {
    CHECK(client.start_write({0, page}, buffers[0], 0));
  }
  client.flush();
  client.flush();
  CHECK(cache.traffic().pages_read == 6);
  CHECK(cache.traffic().pages_written == 3);
  CHECK(cache.traffic().requests == 4);
  CHECK_THROWS_WITH(client.start_read({0, 64}, buffers[0], 0), Contains("no page 64"));
  CHECK_THROWS_WITH(client.start_read({0, 1}, buffers[0], 0, 1), Contains("within one page"));
}

TEST_CASE("a read that fails reaches its caller, spares its neighbours, and is not cached") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  std::string content(4 * page_size, 'a');
  PageCache cache(parse_spec("lru:size=8"), file_with(sandbox, "f", content));
  PageCache::Client client(cache);
  std::filesystem::resize_file(sandbox.path("f"), 2 * page_size);
  std::string data(content.size(), ' ');
  CHECK_THROWS_WITH(client.read(0, 0, bytes_of(data)),
                    Contains(sandbox.path("f")) && Contains("Input/output error"));
  CHECK(cache.traffic().pages_read == 2);

  sandbox.write("f", content);
  CHECK(client.read(0, 0, bytes_of(data)) == content.size());
  CHECK((data == content));
  CHECK(cache.traffic().pages_read == 4);

  PageCache read_only(parse_spec("lru:size=8"), DirectFile::open(sandbox.path("f"), O_RDONLY));
  CHECK_THROWS_WITH(PageCache::Client(read_only).write(0, 0, bytes_of(data)),
                    Contains("only for reading"));
}

TEST_CASE("a page that cannot be written back is kept until it can") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  PageCache cache(parse_spec("lru:size=2"), file_with(sandbox, "f", std::string(64 << 10, 'a')), 2);
  PageCache::Client client(cache);
  std::string page(page_size, 'b');
  std::size_t written = 0;
  std::array<std::string, 2> failures;
  {
    const FailingWrites failing(page_size);
    failures[0] = failure_of([&] {
      for (;; written += page_size) {
        client.write(0, written, bytes_of(page));
      }
    });
    failures[1] = failure_of([&] { client.flush(); });
  }
  CHECK_THAT(failures[0], Contains("cannot be written back: File too large"));
  CHECK_THAT(failures[1], Contains("File too large"));
  CHECK(written == 7 * page_size);  // One reached the file, two have slots and four have spares.

  client.flush();
  const std::string expected = std::string(written, 'b') + std::string((64 << 10) - written, 'a');
  CHECK((sandbox.read("f") == expected));
  std::string all(expected.size(), ' ');
  client.read(0, 0, bytes_of(all));
  CHECK((all == expected));
}

TEST_CASE("threads that share a cache see no wrong page, and ThreadSanitizer sees no race") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  const auto [spec, per_bin] =
      GENERATE(table<std::string, bool>({{"heatsink:size=40,ways=4,sink=8,p=0.4", true},
                                         {"lru:size=32,ways=4", true},
                                         {"lru:size=40", false},
                                         {"fwf:size=24,ways=12", false}}));
  // The sanitizer's fixed addresses do not survive every kernel's randomisation.
  const Finished finished =
      run({"setarch", "-R", test_program("page-cache-races"), sandbox.folder(), spec});
  CAPTURE(spec, finished.err);
  CHECK(finished.err.empty());
  REQUIRE(finished.status == 0);
  const Json counts = Json::parse(finished.out);
  CHECK(counts["wrong_pages"] == 0);
  CHECK(counts["locks_per_bin"] == per_bin);
  CHECK(counts["pages_written"] > 100);
  CHECK(counts["misses"] > 1000);
  CHECK(counts["misses"] < counts["references"].get<int>() - 1000);
}

TEST_CASE("a stamp tells a page that is stale, torn or another's") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  const replay::Mapping<replay::PageBytes> page(1);
  replay::Stamp{5, 2}.put(page[0]);
  CHECK(replay::Stamp{5, 2}.is_on(page[0]));
  CHECK_FALSE(replay::Stamp{5, 3}.is_on(page[0]));
  CHECK_FALSE(replay::Stamp{6, 2}.is_on(page[0]));
  page[0][page_size - 1] ^= std::byte{1};
  CHECK_FALSE(replay::Stamp{5, 2}.is_on(page[0]));

  replay::Scratch scratch(sandbox.folder());
  scratch.fill(3);
  CHECK(scratch.count_wrong(std::array{0U, 1U, 0U}) == 1);
}

TEST_CASE("percentiles are within 1% of those of the sorted times, and never below") {
  Random random(1);
  replay::Durations durations;
  std::vector<std::uint64_t> times(5000);
  for (std::uint64_t& time : times) {
    time = random.next() >> (1 + random.below(63));
    durations.add(std::chrono::nanoseconds(time));
  }
  std::sort(times.begin(), times.end());
  for (const double share : {0.0625, 0.125, 0.5, 0.875, 1.0}) {
    const std::uint64_t exact = times[static_cast<std::size_t>(std::ceil(share * 5000)) - 1];
    CHECK(durations.quantile(share) >= exact);
    CHECK(durations.quantile(share) <= exact + exact / 100);
  }
}
