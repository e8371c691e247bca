// Every command, and the library, gets its counts here.
#pragma once

#include "emulator/analysis/plan/comparison_plan.h"
#include "emulator/base/error.h"
#include "emulator/trace/source.h"

namespace tessera {

struct Resources {
  Simd isa = best_simd();
  Bytes memory{UINT64_MAX};  ///< Models that cannot fit are refused before the source is played.
  /// For a plain request: may free rows as memory runs short. See Comparison::KeepRow.
  std::function<bool(std::size_t row)> keep_row;
};

Error out_of_memory(Bytes allowed);

class Evaluator {
 public:
  enum class Then : std::uint8_t { end, rewind };

  /// `source` must outlive it.
  explicit Evaluator(Source& source, Resources resources = {});

  /// Leaves out the source's other streams. With `kind`, this one is taken for such a stream.
  void only(std::size_t stream, std::optional<StreamKind> kind = {});

  /// Throws an Error if the request is wrong for any stream, or too large. It plays nothing, so the
  /// plans that it returns may have other default sizes than the final ones.
  std::vector<ComparisonPlan> check(const Request& request);
  /// Reads the source for its streams' lengths and footprints, and rewinds it, unless that has been
  /// done. `also` gets the streams' batches.
  void survey(Sink* also = nullptr);
  /// What `evaluate` would do with a stream. That may take a survey.
  ComparisonPlan plan(const Request& request, std::size_t stream);
  /// `activity` labels any progress line.
  Report evaluate(const Request& request, Then then = Then::end,
                  std::string_view activity = "emulating");

 private:
  class Evaluation;

  [[nodiscard]] StreamInfo info_of(const TraceInfo& trace, std::size_t stream) const;
  /// With what is known of the stream so far.
  [[nodiscard]] ComparisonPlan plan_with(const Request& request, std::size_t stream,
                                         const StreamStats& stats) const;
  Report evaluate_thinned(Request request);

  Source& source_;
  Resources resources_;
  TraceInfo header_;
  std::map<std::size_t, StreamStats> stats_;  // Of each stream that is evaluated.
  std::optional<StreamKind> kind_;
  bool surveyed_ = false;
};

}  // namespace tessera
