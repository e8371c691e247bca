// Speed, as ratios from one run: the vector paths against the scalar one, and the whole process
// against libCacheSim's. Usage: bench TESSERA FOLDER, with TESSERA_CACHESIM naming the peer.
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "emulator/analysis/tally.h"
#include "emulator/error.h"
#include "emulator/model/spec.h"
#include "emulator/trace/batch_builder.h"
#include "emulator/trace/tsr/tsr.h"
#include "userspace/io/output_file.h"
#include "userspace/report/json.h"
#include "userspace/report/layout.h"
#include "workloads/generators/zipf.h"
#include "workloads/process.h"

namespace tessera::bench {
namespace {

constexpr std::uint64_t references = 30'000'000;
constexpr std::uint32_t pages = 4'000'000;
constexpr double exponent = 0.9;
constexpr std::array sizes{1536U, 65536U, 1048576U};
constexpr int repeats = 3;

using Trace = std::vector<Batch>;

Trace generate() {
  Random random(1);
  const ZipfPages zipf(pages, exponent, random);
  BatchBuilder builder(0, {});
  Trace trace;
  for (std::uint64_t i = 1; i <= references; ++i) {
    builder.add({.page = zipf(random)});
    if (builder.full() || i == references) {
      builder.take(trace.emplace_back());
    }
  }
  return trace;
}

void save_as_tsr(const Trace& trace, const std::string& path) {
  const TraceInfo info{.streams = {{.source = "zipf"}}};
  OutputFile file(path);
  TsrWriter writer(file, info);
  for (const Batch& batch : trace) {
    writer.write(batch);
  }
  writer.finish(info);
  file.publish();
}

/// libCacheSim's own binary format. Its LRU ignores the time and the next use.
void save_as_oracle_general(const Trace& trace, const std::string& path) {
  struct [[gnu::packed]] Record {
    std::uint32_t time;
    std::uint64_t id;
    std::uint32_t size;
    std::int64_t next;
  };
  std::ofstream file(path, std::ios::binary);
  for (const Batch& batch : trace) {
    for (const PageNumber page : batch.pages) {
      const Record record{0, page, 1, -1};
      file.write(reinterpret_cast<const char*>(&record), sizeof record);
    }
  }
  if (!file.flush()) {
    throw Error("cannot write {}", path);
  }
}

struct Timing {
  double seconds;
  double misses;

  [[nodiscard]] std::string rate() const {
    return fmt::format("{:.1f}", references / seconds / 1e6);
  }
  [[nodiscard]] std::string against(Timing other) const {
    return fmt::format("{:.1f}x", other.seconds / seconds);
  }
};

template <class Measure>
Timing fastest(Measure measure) {
  Timing best = measure();
  for (int i = 1; i < repeats; ++i) {
    best.seconds = std::min(best.seconds, measure().seconds);
  }
  return best;
}

Timing in_memory(const Trace& trace, const std::string& spec, Simd path) {
  const auto start = std::chrono::steady_clock::now();
  const auto cache = parse_spec(spec).last().blueprint.build(path);
  std::vector<Verdict> verdicts;
  Tally tally;
  for (const Batch& batch : trace) {
    verdicts.resize(batch.size());
    cache->access({batch.ids, batch.pages, batch.spaces}, verdicts);
    tally.add(verdicts);
  }
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  return {elapsed.count(), static_cast<double>(tally.misses())};
}

std::string sixteen_ways(std::uint32_t size) { return fmt::format("lru:size={},ways=16", size); }

void compare_paths(const Trace& trace) {
  std::vector<Cells> rows{{"references in memory", "path", "M/s", "against scalar"}};
  for (const std::uint32_t size : sizes) {
    const std::string spec = sixteen_ways(size);
    const Timing scalar = fastest([&] { return in_memory(trace, spec, Simd::scalar); });
    rows.push_back({spec, "scalar", scalar.rate(), ""});
    for (const Simd path : {Simd::avx2, Simd::avx512}) {
      if (best_simd(path) == path) {
        const Timing vector = fastest([&] { return in_memory(trace, spec, path); });
        if (vector.misses != scalar.misses) {
          throw Error("the paths disagree on {}", spec);
        }
        rows.push_back(
            {"", std::string(simd_names[raw(path)]), vector.rate(), vector.against(scalar)});
      }
    }
  }
  fmt::print("{}\n", grid(rows, "<<>>"));
}

Finished run_process(const Arguments& arguments, const std::string& folder) {
  Finished finished = run(arguments, folder);
  if (finished.status != 0) {
    throw Error("{} failed: {}", arguments[0], finished.err);
  }
  return finished;
}

Timing run_tessera(const std::string& program, const std::string& folder, const std::string& spec) {
  const Finished run = run_process(
      {program, "report", "zipf.tsr", "-m", spec, "--threads", "1", "--json", "-"}, folder);
  const Json report = Json::parse(run.out);
  return {run.seconds, report["streams"][0]["models"][0]["misses"].get<double>()};
}

Timing run_cachesim(const std::string& program, const std::string& folder, std::uint32_t size) {
  const Finished run = run_process({program, "zipf.oracle", "oracleGeneral", "lru",
                                    std::to_string(size), "--ignore-obj-size=1", "--num-thread=1"},
                                   folder);
  constexpr std::string_view label = "req, miss ratio ";
  return {run.seconds, std::stod(run.out.substr(run.out.rfind(label) + label.size())) * references};
}

void compare_processes(const Trace& trace, const std::string& tessera, const std::string& folder) {
  const char* cachesim = std::getenv("TESSERA_CACHESIM");
  save_as_tsr(trace, folder + "/zipf.tsr");
  if (cachesim != nullptr) {
    save_as_oracle_general(trace, folder + "/zipf.oracle");
  }
  std::vector<Cells> rows{{"whole process", "M/s", "cachesim's LRU, M/s", "against cachesim"}};
  for (const std::uint32_t size : sizes) {
    const Timing ours = fastest([&] { return run_tessera(tessera, folder, sixteen_ways(size)); });
    rows.push_back({sixteen_ways(size), ours.rate(), "", ""});
    if (cachesim != nullptr) {
      const Timing peer = fastest([&] { return run_cachesim(cachesim, folder, size); });
      const Timing full = run_tessera(tessera, folder, fmt::format("lru:size={}", size));
      // It prints its miss ratio to four places.
      if (std::abs(peer.misses - full.misses) > 1e-4 * references) {
        throw Error("at size {} full LRU misses {} times, and cachesim's {}", size, full.misses,
                    peer.misses);
      }
      rows.back() = {sixteen_ways(size), ours.rate(), peer.rate(), ours.against(peer)};
    }
  }
  fmt::print("{}{}", grid(rows, "<>>>"),
             cachesim == nullptr ? "\nSet TESSERA_CACHESIM to compare with libCacheSim.\n" : "");
  std::filesystem::remove(folder + "/zipf.oracle");
}

}  // namespace
}  // namespace tessera::bench

int main(int argc, char** argv) {
  using namespace tessera::bench;
  try {
    if (argc != 3) {
      throw tessera::Error("usage: bench TESSERA FOLDER");
    }
    std::filesystem::create_directories(argv[2]);
    fmt::print("{} Zipf({}) references over {} pages, one thread, best of {}\n\n",
               tessera::with_commas(references), exponent, tessera::with_commas(pages), repeats);
    const Trace trace = generate();
    compare_paths(trace);
    compare_processes(trace, std::filesystem::absolute(argv[1]),
                      std::filesystem::absolute(argv[2]));
    return 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "bench: {}\n", error.what());
    return 1;
  }
}
