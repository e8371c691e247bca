// What curves and pages draw, beyond a table of misses. It comes from the same pass over the
// stream.
#pragma once

#include "emulator/analysis/results/tally.h"
#include "emulator/model/spec/spec.h"

namespace tessera {

struct CurvePoint {
  std::uint64_t size = 0;
  std::uint64_t misses = 0;
  std::string spec;  ///< Empty on LRU's own curve.
};

struct DesignCurve {
  std::string name;
  std::vector<CurvePoint> points;  ///< A default size that the design cannot have is left out.
};

/// A narrow range of sizes over which many misses go away.
struct Drop {
  std::uint64_t from;  ///< The largest size before it.
  std::uint64_t size;  ///< The least size after it.
  std::uint64_t misses_saved;
};

struct WorkingSet {
  std::uint64_t first_reference;
  std::uint64_t references;
  std::uint64_t pages;  ///< Distinct among those; summed over threads if each has a cache.
};

struct Curves {
  std::optional<double> sample_rate;  ///< As it ended, which may be lower than was asked for.
  std::vector<CurvePoint> lru;
  std::vector<DesignCurve> designs;
  std::vector<Drop> drops;
  std::vector<WorkingSet> working_sets;
};

/// The references to a range of pages, in each window.
struct HeatRow {
  PageNumber first = UINT64_MAX;
  PageNumber last = 0;
  std::vector<std::uint64_t> counts;

  void absorb(const HeatRow& other);
};

struct HeatBand {
  std::optional<SpaceId> space;  ///< Nothing for all the quieter ones, which share a row.
  std::vector<HeatRow> rows;     ///< By address. Ranges that were never touched have none.
};

struct HeatMap {
  std::uint64_t window = 1;          ///< In references. The last may be shorter.
  std::vector<std::uint64_t> times;  ///< At which each window begins, if that is known.
  std::vector<HeatBand> bands;       ///< Busiest first.
};

/// One design, with one thing varied.
struct Family {
  enum class Varies : std::uint8_t { size, ways, sink };

  Varies varies = Varies::size;
  std::string name;
  std::optional<std::size_t> row;  ///< The one that it was made from, if any.
  std::vector<ModelSpec> specs;    ///< For a sink: without it, and then with.
};

/// How one spec of a family did, counted as a row is.
struct Trial {
  std::uint64_t misses = 0;
  std::uint64_t doubtful = 0;  ///< Where the size varies: the misses that a cold start may explain.
  std::optional<Interval> interval;          ///< Of the reduction, for a stream that is not exact.
  std::vector<std::uint64_t> misses_by_bin;  ///< Where the sink varies. They have no weights.
};

struct TriedFamily : Family {
  std::vector<Trial> trials;  ///< By spec.
};

struct Details {
  std::vector<TriedFamily> families;
  std::vector<CurvePoint> lru;   ///< Empty unless it `suits_lru_curve`.
  std::vector<Tally> over_time;  ///< By row, with the warm-up and without weights.
  HeatMap heat;
};

}  // namespace tessera
