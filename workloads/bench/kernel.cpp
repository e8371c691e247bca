// Times set-associative LRU on references in memory, beside the barest vector loop that counts the
// same misses. Usage: bench-kernel TRACE SIZE...; it prints a line for each size and vector path:
//
//   spec isa seconds misses bare-seconds bare-misses
#include <chrono>

#include "emulator/analysis/results/tally.h"
#include "emulator/base/error.h"
#include "emulator/model/spec/spec.h"
#include "userspace/io/trace_file.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace tessera::bench {
namespace {

using Trace = std::vector<Batch>;

/// A power of two sets, of up to 16 ways, chosen by the page's low bits.
struct Shape {
  std::size_t sets;
  unsigned ways;
};

std::uint64_t through_cache(const Trace& trace, const std::string& spec, Simd isa) {
  const auto cache = parse_spec(spec).last().blueprint.build(isa);
  std::vector<Verdict> verdicts;
  Tally tally;
  for (const Batch& batch : trace) {
    verdicts.resize(batch.size());
    cache->access({batch.ids, batch.pages, batch.spaces}, verdicts);
    tally.add(verdicts);
  }
  return tally.misses();
}

#if defined(__x86_64__)

struct alignas(64) Row {
  std::array<PageId, 16> tags;
};

/// `missed(row, page, ways)` looks the page up, and moves it to the front. `ways` is a mask.
template <auto missed>
std::uint64_t bare_loop(const Trace& trace, Shape shape) {
  Row empty{};
  empty.tags.fill(no_page);
  std::vector<Row> storage(shape.sets, empty);
  Row* const rows = storage.data();
  const unsigned ways = (1U << shape.ways) - 1;
  std::uint64_t misses = 0;
  for (const Batch& batch : trace) {
    const std::span ids = batch.ids;
    const std::span pages = batch.pages;
    constexpr std::size_t lead = 16;
    std::size_t i = 0;
    for (; i + lead < ids.size(); ++i) {
      __builtin_prefetch(rows + (pages[i + lead] & (shape.sets - 1)));
      misses += missed(rows[pages[i] & (shape.sets - 1)], static_cast<int>(ids[i]), ways);
    }
    for (; i < ids.size(); ++i) {
      misses += missed(rows[pages[i] & (shape.sets - 1)], static_cast<int>(ids[i]), ways);
    }
  }
  return misses;
}

[[gnu::target("avx512f,bmi")]] bool missed_avx512(Row& row, int page, unsigned ways) {
  const __m512i tags = _mm512_load_si512(&row);
  const __m512i wanted = _mm512_set1_epi32(page);
  const unsigned found = _mm512_mask_cmpeq_epi32_mask(ways, tags, wanted);
  _mm512_store_si512(&row, _mm512_mask_alignr_epi32(tags, found ^ (found - 1), tags, wanted, 15));
  return found == 0;
}

[[gnu::target("avx2,bmi")]] bool missed_avx2(Row& row, int page, unsigned ways) {
  auto* const halves = reinterpret_cast<__m256i*>(&row);
  const __m256i low = halves[0];
  const __m256i high = halves[1];
  const __m256i wanted = _mm256_set1_epi32(page);
  const unsigned found =
      ways & (_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(low, wanted))) |
              _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(high, wanted))) << 8);
  const __m256i last = _mm256_set1_epi32(static_cast<int>(_tzcnt_u32(found)));
  const __m256i rotation = _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6);
  const __m256i low_turned = _mm256_permutevar8x32_epi32(low, rotation);
  const __m256i high_turned = _mm256_permutevar8x32_epi32(high, rotation);
  halves[0] =
      _mm256_blendv_epi8(_mm256_blend_epi32(low_turned, wanted, 1), low,
                         _mm256_cmpgt_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), last));
  halves[1] =
      _mm256_blendv_epi8(_mm256_blend_epi32(high_turned, low_turned, 1), high,
                         _mm256_cmpgt_epi32(_mm256_setr_epi32(8, 9, 10, 11, 12, 13, 14, 15), last));
  return found == 0;
}

[[gnu::target("avx512f,bmi"), gnu::flatten]] std::uint64_t bare_avx512(const Trace& trace,
                                                                       Shape shape) {
  return bare_loop<missed_avx512>(trace, shape);
}
[[gnu::target("avx2,bmi"), gnu::flatten]] std::uint64_t bare_avx2(const Trace& trace, Shape shape) {
  return bare_loop<missed_avx2>(trace, shape);
}

const std::array bare_loops{std::pair{Simd::avx2, &bare_avx2},
                            std::pair{Simd::avx512, &bare_avx512}};
#else
const std::array<std::pair<Simd, std::uint64_t (*)(const Trace&, Shape)>, 0> bare_loops{};
#endif

struct Timings {
  std::vector<double> seconds;
  std::uint64_t misses = 0;

  void add(auto count_misses) {
    const auto start = std::chrono::steady_clock::now();
    misses = count_misses();
    seconds.push_back(
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    std::sort(seconds.begin(), seconds.end());
  }
  [[nodiscard]] double median() const { return seconds[seconds.size() / 2]; }
};

void compare(const Trace& trace, std::size_t size) {
  const std::size_t sets = std::bit_ceil((size + 15) / 16);
  const Shape shape{sets, static_cast<unsigned>(size / sets)};
  const std::string spec = fmt::format("lru:size={},ways={},index=mod", size, shape.ways);
  for (const auto& loop : bare_loops) {
    if (best_simd(loop.first) != loop.first) {
      continue;
    }
    Timings ours;
    Timings bare;
    for (int repeat = 0; repeat < 5; ++repeat) {
      ours.add([&] { return through_cache(trace, spec, loop.first); });
      bare.add([&] { return loop.second(trace, shape); });
    }
    fmt::print("{} {} {} {} {} {}\n", spec, simd_names[raw(loop.first)], ours.median(), ours.misses,
               bare.median(), bare.misses);
  }
}

}  // namespace
}  // namespace tessera::bench

int main(int argc, char** argv) {
  using namespace tessera;
  try {
    if (argc < 3) {
      throw Error("usage: bench-kernel TRACE SIZE...");
    }
    bench::Trace trace;
    TraceFile(argv[1], {}).play("reading", [&](const Batch& batch) { trace.push_back(batch); });
    for (const char* size : std::span(argv + 2, argv + argc)) {
      bench::compare(trace, std::stoul(size));
    }
    return 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "bench-kernel: {}\n", error.what());
    return 1;
  }
}
