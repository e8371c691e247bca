// Where each design's misses come from: which functions, source lines and mappings.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "emulator/analysis/estimate/weights.h"
#include "emulator/analysis/results/projection.h"

namespace tessera {

class Attribution {
 public:
  /// Unless the stream is `weighted`, every weight is 1.
  Attribution(std::size_t rows, bool weighted);

  /// Takes a row's verdicts on a batch. Calls for different rows may overlap.
  void add(std::size_t row, const Batch& batch, std::span<const Verdict> verdicts,
           std::span<const Stretch> stretches);
  /// Takes each batch of the stream in turn, after its verdicts.
  void finish(const Batch& batch, std::span<const Stretch> stretches);

  /// Multiplies each row's counts by its scale.
  [[nodiscard]] Culprits culprits(const StreamInfo& stream, std::span<const double> scales) const;

 private:
  /// Misses by site or mapping. Ids are dense; a trace that says otherwise gets no more memory.
  class Counts {
   public:
    static constexpr std::uint32_t most_ids = 1U << 22U;

    void add(std::uint32_t id, double weight);
    [[nodiscard]] std::span<const double> by_id() const { return counts_; }

   private:
    std::vector<double> counts_;
  };

  struct Row {
    Counts sites;
    Counts mappings;  // By id + 1, with 0 for addresses in no known mapping.
  };

  struct Placed {
    std::uint32_t mapping = 0;
    std::uint32_t as_of = 0;  // The value of `changes_`.
  };

  void count(std::size_t row, Counts Row::*counts, std::span<const Verdict> verdicts,
             std::span<const Stretch> stretches, auto id_of);
  [[nodiscard]] bool knows_mappings(const Batch& batch) const;
  void locate_misses(const Batch& batch);
  void map(const Event& event);
  [[nodiscard]] std::uint32_t mapping_at(SpaceId space, PageNumber page) const;
  template <class Name>
  std::vector<Culprit> gather(Counts Row::*counts, Name name_of_id,
                              std::span<const double> scales) const;

  std::vector<Row> rows_;
  std::optional<Row> unweighted_;               // The baseline's again, for a weighted stream.
  std::vector<std::vector<Verdict>> verdicts_;  // By row, on the current batch.
  /// Each holds from its key up to the next.
  std::map<std::pair<SpaceId, PageNumber>, std::uint32_t> boundaries_;
  std::uint32_t changes_ = 0;
  std::vector<Placed> placed_;           // By page.
  std::vector<std::uint32_t> mappings_;  // By reference of the current batch, where any row missed.
};

}  // namespace tessera
