// The everyday shapes of a stream.
#include "emulator/generators/generator.h"
#include "emulator/generators/zipf.h"

namespace tessera {
namespace {

constexpr Parameter pages{"pages", "64Ki", "distinct pages"};
constexpr Parameter references{"references", "1000000", "length of the stream"};
constexpr Parameter laps{"rounds", "10", "passes over the pages"};
constexpr Parameter skew{"skew", "0.9", "the exponent of Zipf's law"};
constexpr Parameter stride{"stride", "512", "distance between pages"};
constexpr Parameter phases{"phases", "4", "each has a hot set of its own"};
constexpr Parameter scan_share{"scan", "0.2", "the share of references that go to a scan"};

constexpr double steepest = 10;

std::uint32_t read_pages(Settings& settings) {
  return static_cast<std::uint32_t>(settings.count(pages, 1, most_pages));
}

Program uniform(Settings& settings) {
  const std::uint32_t range = read_pages(settings);
  const std::uint64_t length = settings.count(references, 1, most_references);
  return [=](Random& random, const Emit& emit) {
    for (std::uint64_t i = 0; i < length; ++i) {
      emit(random.below(range));
    }
  };
}

/// Each phase draws from a Zipf law over a range of its own. The scan never repeats a page.
Program mixture(Settings& settings, std::uint64_t phase_count, double scanning) {
  const std::uint32_t range = read_pages(settings);
  const std::uint64_t length = settings.count(references, 1, most_references);
  const double exponent = settings.number(skew, steepest);
  return [=](Random& random, const Emit& emit) {
    const ZipfPages zipf(range, exponent, random);
    PageNumber scanned = phase_count * range;
    for (std::uint64_t i = 0; i < length; ++i) {
      const bool scans = scanning > 0 && random.fraction() < scanning;
      emit(scans ? scanned++ : i * phase_count / length * range + zipf(random));
    }
  };
}

Program zipf(Settings& settings) { return mixture(settings, 1, 0); }

Program phased(Settings& settings) {
  const std::uint64_t phase_count = settings.count(phases, 1, 1U << 15U);
  return mixture(settings, phase_count, settings.probability(scan_share));
}

Program passes(std::uint64_t count, std::uint64_t times, std::uint64_t step) {
  return [=](Random&, const Emit& emit) {
    for (std::uint64_t pass = 0; pass < times; ++pass) {
      emit_run(emit, 0, count, step);
    }
  };
}

Program scan(Settings& settings) { return passes(read_pages(settings), 1, 1); }

Program loop(Settings& settings) {
  return passes(read_pages(settings), settings.count(laps, 1, most_repeats), 1);
}

Program strided(Settings& settings) {
  return passes(read_pages(settings), settings.count(laps, 1, most_repeats),
                settings.count(stride, 1, most_repeats));
}

}  // namespace

std::vector<Generator> pattern_generators() {
  return {
      {"uniform", "every page is as likely", {pages, references}, uniform},
      {"zipf", "a few pages are popular, and not neighbours", {pages, references, skew}, zipf},
      {"scan", "each page once, in order", {pages}, scan},
      {"loop", "the same scan again and again", {pages, laps}, loop},
      {"stride", "a loop over pages that lie far apart", {pages, stride, laps}, strided},
      {"phased",
       "Zipf over a hot set that moves, mixed with an endless scan",
       {pages, references, skew, phases, scan_share},
       phased},
  };
}

}  // namespace tessera
