// The real page cache, as ratios from one run: its misses against fio's reads, its hits against the
// kernel's, and two threads against one. Usage: bench-replay TESSERA FOLDER [hits|misses]
#include <sched.h>

#include <algorithm>
#include <barrier>
#include <filesystem>
#include <future>
#include <set>
#include <thread>

#include "emulator/base/random.h"
#include "userspace/io/process.h"
#include "userspace/page_cache/mapping.h"
#include "userspace/page_cache/page_cache.h"
#include "userspace/replay/scratch.h"
#include "userspace/report/layout/json.h"
#include "userspace/report/layout/layout.h"

namespace tessera::replay {
namespace {

constexpr int repeats = 5;
constexpr std::uint32_t cold_pages = 1U << 14U;
constexpr std::uint64_t hits_per_thread = 300'000;

using Rate = std::function<double()>;

/// The median of each. They take turns, so that a slow spell of the machine falls on all.
std::vector<double> medians(const std::vector<Rate>& rates) {
  std::vector<std::array<double, repeats>> runs(rates.size());
  for (int repeat = 0; repeat < repeats; ++repeat) {
    for (std::size_t i = 0; i < rates.size(); ++i) {
      runs[i][repeat] = rates[i]();
    }
  }
  std::vector<double> middles;
  for (auto& run : runs) {
    std::sort(run.begin(), run.end());
    middles.push_back(run[repeats / 2]);
  }
  return middles;
}

/// Keeps this thread, and what it starts, on the nth of the cores that it may use.
void move_to_core(unsigned nth) {
  cpu_set_t cores{};
  sched_getaffinity(0, sizeof cores, &cores);
  for (unsigned core = 0, seen = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &cores) && seen++ == nth) {
      CPU_ZERO(&cores);
      CPU_SET(core, &cores);
      sched_setaffinity(0, sizeof cores, &cores);
      return;
    }
  }
}

std::string output_of(const Arguments& command, const std::string& folder) {
  const Finished finished = run(command, folder);
  if (finished.status != 0) {
    throw Error("{} failed: {}", command[0], finished.err);
  }
  return finished.out;
}

double fio_reads(const std::string& folder, unsigned depth, unsigned reads, unsigned batch) {
  const Json result = Json::parse(output_of(
      {"fio", "--name=bench", "--filename=fio.data", "--ioengine=io_uring", "--direct=1",
       "--rw=randread", "--bs=4k", "--norandommap", "--fixedbufs", "--registerfiles",
       "--gtod_reduce=1", "--output-format=json", fmt::format("--size={}", cold_pages * page_size),
       fmt::format("--io_size={}", reads * page_size), fmt::format("--iodepth={}", depth),
       fmt::format("--iodepth_batch_submit={}", batch),
       fmt::format("--iodepth_batch_complete_max={}", batch)},
      folder));
  return result["jobs"][0]["read"]["iops"];
}

double replay_reads(const std::string& tessera, const std::string& folder, unsigned depth) {
  const Json result =
      Json::parse(output_of({tessera, "replay", "uniform.tsr", "-m", "heatsink:size=256", "--dir",
                             ".", "--depth", std::to_string(depth), "--json", "-"},
                            folder))["replay"];
  return result["pages_read"].get<double>() / result["seconds"].get<double>();
}

Cells compare_depth(const std::string& tessera, const std::string& folder, unsigned depth) {
  const unsigned reads = depth == 1 ? 6'000 : 60'000;
  output_of({tessera, "gen", fmt::format("uniform:pages={},references={}", cold_pages, reads), "-o",
             "uniform.tsr"},
            folder);
  std::vector<Rate> runs{[&] { return replay_reads(tessera, folder, depth); }};
  // How many reads fio submits and reaps at once matters, so it gets the better of these.
  for (const unsigned batch : std::set{(depth + 3) / 4, depth}) {
    runs.emplace_back([&, batch] { return fio_reads(folder, depth, reads, batch); });
  }
  const std::vector<double> rates = medians(runs);
  const double peer = *std::max_element(rates.begin() + 1, rates.end());
  return {"", std::to_string(depth), fmt::format("{:.0f}", rates[0]), fmt::format("{:.0f}", peer),
          fmt::format("{:.2f}x", rates[0] / peer)};
}

// The core that takes the disk's interrupts can be half as fast again as another, so the two
// programs are compared on the same one.
void compare_misses(const std::string& tessera, const std::string& folder) {
  std::vector<Cells> rows{
      {"all misses", "depth", "replay, reads/s", "fio, reads/s", "against fio"}};
  for (const unsigned core : {0, 1}) {
    std::async(std::launch::async, [&] {
      move_to_core(core);
      for (const unsigned depth : {1, 32, 128}) {
        rows.push_back(compare_depth(tessera, folder, depth));
        rows.back()[0] = fmt::format("core {}", sched_getcpu());
      }
    }).get();
  }
  fmt::print("{}\n", grid(rows, "<>>>>"));
  std::filesystem::remove(folder + "/fio.data");
}

/// Reads of random whole pages, a second. `make_reader` gives each thread its `read(page, into)`.
double hit_rate(std::uint32_t pages, unsigned threads, auto make_reader) {
  std::vector<Instant> instants;
  std::barrier gate(threads, [&]() noexcept { instants.push_back(now()); });
  {
    std::vector<std::jthread> workers(threads);
    for (unsigned index = 0; index < threads; ++index) {
      workers[index] = std::jthread([&, index] {
        move_to_core(index);
        auto read = make_reader();
        const Mapping<PageBytes> buffer(1);
        Random random(index);
        gate.arrive_and_wait();
        for (std::uint64_t i = 0; i < hits_per_thread; ++i) {
          read(random.below(pages), buffer[0]);
        }
        gate.arrive_and_wait();
      });
    }
  }
  return static_cast<double>(threads * hits_per_thread) /
         std::chrono::duration<double>(instants[1] - instants[0]).count();
}

/// A cache with room to spare, in which every page has settled.
class WarmCache {
 public:
  WarmCache(std::string_view design, const Scratch& scratch, std::uint32_t pages)
      : pages_(pages),
        cache_(parse_spec(fmt::format("{}:size={}", design, 4 * pages)), scratch.direct()) {
    PageCache::Client client(cache_);
    std::vector<std::byte> bytes(256 * page_size);
    do {
      misses_ = cache_.traffic().misses;
      for (std::uint64_t offset = 0; offset < pages * page_size; offset += bytes.size()) {
        client.read(0, offset, bytes);
      }
    } while (cache_.traffic().misses > misses_);
  }

  double rate(unsigned threads) {
    const double rate = hit_rate(pages_, threads, [this] {
      return [client = std::make_unique<PageCache::Client>(cache_)](PageNumber page, auto& into) {
        client->read(0, page * page_size, into);
      };
    });
    if (cache_.traffic().misses > misses_) {
      throw Error("a warm cache missed");
    }
    return rate;
  }

 private:
  std::uint32_t pages_;
  std::uint64_t misses_ = 0;
  PageCache cache_;
};

void add_hits(const std::string& folder, std::uint32_t pages, std::vector<Cells>& rows) {
  Scratch scratch(folder);
  scratch.fill(pages);
  WarmCache heat_sink("heatsink", scratch, pages);
  WarmCache full_lru("lru", scratch, pages);
  const auto preads = [&] {
    return [file = scratch.buffered()](PageNumber page, PageBytes& into) {
      if (pread(file.get(), &into, page_size, static_cast<off_t>(page * page_size)) != page_size) {
        throw SystemError(errno, "cannot read the scratch file");
      }
    };
  };
  read_file(scratch.buffered().path());
  const std::vector<double> rates = medians(
      {[&] { return hit_rate(pages, 1, preads); }, [&] { return hit_rate(pages, 2, preads); },
       [&] { return heat_sink.rate(1); }, [&] { return heat_sink.rate(2); },
       [&] { return full_lru.rate(1); }, [&] { return full_lru.rate(2); }});
  std::size_t next = 0;
  for (const char* name : {"cached pread", "heat-sink, a lock per bin", "full LRU, one lock"}) {
    const double one = rates[next++];
    const double two = rates[next++];
    rows.push_back({next == 2 ? exact_bytes(Bytes{pages * page_size}) : "", name,
                    fmt::format("{:.0f}", 1e9 / one), fmt::format("{:.2f}x", one / rates[0]),
                    fmt::format("{:.2f}x", two / one)});
  }
}

void compare_hits(const std::string& folder) {
  std::vector<Cells> rows{{"all hits", "", "ns", "against pread", "two threads against one"}};
  for (const std::uint32_t pages : {1U << 10U, 1U << 13U, 1U << 16U}) {
    add_hits(folder, pages, rows);
  }
  fmt::print("{}\n", grid(rows, "<<>>>"));
}

}  // namespace
}  // namespace tessera::replay

int main(int argc, char** argv) {
  using namespace tessera::replay;
  try {
    const std::string_view part = argc == 4 ? argv[3] : "";
    if (argc != 3 && part != "hits" && part != "misses") {
      throw tessera::Error("usage: bench-replay TESSERA FOLDER [hits|misses]");
    }
    std::filesystem::create_directories(argv[2]);
    fmt::print("Reads of random 4 KiB pages, median of {}\n\n", repeats);
    if (part != "misses") {
      compare_hits(argv[2]);
    }
    if (part != "hits") {
      compare_misses(std::filesystem::absolute(argv[1]), argv[2]);
    }
    return 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "bench-replay: {}\n", error.what());
    return 1;
  }
}
