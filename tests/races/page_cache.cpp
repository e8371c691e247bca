// Threads that read, write, drop and flush the pages of one small cache, under ThreadSanitizer.
// Usage: page-cache-races FOLDER SPEC. It prints what the cache did, and how many pages were wrong.
#include "userspace/page_cache/page_cache.h"

#include <thread>

#include "userspace/replay/scratch.h"
#include "userspace/replay/stamp.h"

namespace tessera::replay {
namespace {

constexpr std::uint32_t threads = 3;
constexpr std::uint32_t pages = 32 * threads;
constexpr unsigned depth = 4;
constexpr int rounds = 600;

/// Each page has one writer. A read must see a version from between its start and its end.
struct Versions {
  std::atomic<std::uint32_t> started;
  std::atomic<std::uint32_t> finished;
};

// Relaxed, or they would order the threads and hide races in the cache.
constexpr auto relaxed = std::memory_order_relaxed;

class Worker {
 public:
  Worker(PageCache& cache, std::span<Versions> versions, std::uint32_t index)
      : versions_(versions), index_(index), random_(index), client_(cache) {}

  /// Returns how many pages were wrong.
  std::uint64_t run() {
    for (int round = 0; round < rounds; ++round) {
      unsigned waiting = 0;
      for (unsigned tag = 0; tag < depth; ++tag) {
        start(tag) ? end(tag) : void(++waiting);
      }
      if (random_.below(8) == 0) {
        client_.drop({0, random_.below(pages)});
      }
      if (random_.below(200) == 0) {
        client_.flush();
      }
      while (waiting > 0) {
        for (const Completion& completion : client_.collect()) {
          wrong_ += completion.error != 0 ? 1 : 0;
          end(completion.tag);
          --waiting;
        }
      }
    }
    return wrong_;
  }

 private:
  bool start(unsigned tag) {
    const std::uint32_t page = random_.below(random_.below(2) == 0 ? pages : pages / 8);
    writing_[tag] = page % threads == index_ && random_.below(2) == 0;
    if (!writing_[tag]) {
      stamps_[tag] = {page, versions_[page].finished.load(relaxed)};
      return client_.start_read({0, page}, buffers_[tag], tag);
    }
    stamps_[tag] = {page, versions_[page].started.fetch_add(1, relaxed) + 1};
    stamps_[tag].put(buffers_[tag]);
    return client_.start_write({0, page}, buffers_[tag], tag);
  }

  void end(std::uint64_t tag) {
    Stamp stamp = stamps_[tag];
    Versions& versions = versions_[stamp.page];
    if (writing_[tag]) {
      versions.finished.store(std::max(stamp.version, versions.finished.load(relaxed)), relaxed);
      return;
    }
    const std::uint32_t latest = versions.started.load(relaxed);
    while (stamp.version <= latest && !stamp.is_on(buffers_[tag])) {
      ++stamp.version;
    }
    wrong_ += stamp.version > latest ? 1 : 0;
  }

  std::span<Versions> versions_;
  std::uint32_t index_;
  Random random_;
  Mapping<PageBytes> buffers_{depth};
  std::array<Stamp, depth> stamps_;
  std::array<bool, depth> writing_{};
  std::uint64_t wrong_ = 0;
  PageCache::Client client_;
};

void race(const std::string& folder, const std::string& spec) {
  Scratch scratch(folder);
  scratch.fill(pages);
  PageCache cache(parse_spec(spec), scratch.direct(), depth);
  std::array<Versions, pages> versions{};
  std::atomic<std::uint64_t> wrong = 0;
  {
    std::vector<std::jthread> workers(threads);
    for (std::uint32_t index = 0; index < threads; ++index) {
      workers[index] = std::jthread([&, index] { wrong += Worker(cache, versions, index).run(); });
    }
  }
  PageCache::Client(cache).flush();
  std::array<std::uint32_t, pages> last{};
  for (std::uint32_t page = 0; page < pages; ++page) {
    last[page] = versions[page].finished;
  }
  const Traffic traffic = cache.traffic();
  fmt::print(R"({{"references": {}, "misses": {}, "pages_written": {}, "wrong_pages": {}, )"
             R"("locks_per_bin": {}}})"
             "\n",
             threads * rounds * depth, traffic.misses, traffic.pages_written,
             wrong + scratch.count_wrong(last), cache.locks_per_bin());
}

}  // namespace
}  // namespace tessera::replay

int main(int argc, char** argv) {
  try {
    if (argc != 3) {
      throw tessera::Error("usage: page-cache-races FOLDER SPEC");
    }
    tessera::replay::race(argv[1], argv[2]);
    return 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
