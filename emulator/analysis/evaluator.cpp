#include "emulator/analysis/evaluator.h"

#include "emulator/analysis/compare/comparison.h"

namespace tessera {

/// One play of the source, through a comparison for each stream.
class Evaluator::Evaluation final : public Sink {
 public:
  Evaluation(const Evaluator& evaluator, const Request& request)
      : evaluator_(evaluator), request_(request) {
    for (const auto& [index, stats] : evaluator.stats_) {
      const StreamTraits traits(evaluator.info_of(evaluator.header_, index));
      streams_[index].stats = stats;
      if (evaluator.surveyed_ || !traits.cold_start || request.plain || request.warmup) {
        start(index);
      }
    }
  }

  // A stream whose warm-up depends on its length waits here until enough of that is known.
  void write(const Batch& batch) override {
    const auto found = streams_.find(batch.stream);
    if (found == streams_.end()) {
      return;
    }
    Stream& stream = found->second;
    if (stream.comparison) {
      return stream.comparison->feed(batch);
    }
    stream.stats.add(stream.waiting.emplace_back(batch));
    if (stream.stats.references >= references_to_plan_warmup) {
      start(batch.stream);
    }
  }

  void finish(const TraceInfo& info) override {
    report = {info.origin, info.truncated};
    for (const auto& [index, stream] : streams_) {
      if (!stream.comparison) {
        start(index);
      }
      report.projections.push_back(stream.comparison->result(evaluator_.info_of(info, index)));
      report.projections.back().truncated = info.truncated;
    }
  }

  Report report;

 private:
  struct Stream {
    StreamStats stats;
    std::vector<Batch> waiting;
    std::optional<Comparison> comparison;
  };

  void start(std::size_t index) {
    Stream& stream = streams_[index];
    stream.comparison.emplace(evaluator_.plan_with(request_, index, stream.stats),
                              evaluator_.resources_.isa, evaluator_.resources_.keep_row);
    for (const Batch& batch : std::exchange(stream.waiting, {})) {
      stream.comparison->feed(batch);
    }
  }

  const Evaluator& evaluator_;
  const Request& request_;
  std::map<std::size_t, Stream> streams_;
};

Error out_of_memory(Bytes allowed) {
  return Error(
      "out of memory: this needs more than the {} allowed here; try fewer or smaller designs, or "
      "a trace with fewer pages or threads",
      rounded_bytes(allowed));
}

Evaluator::Evaluator(Source& source, Resources resources)
    : source_(source), resources_(std::move(resources)), header_(source.info()) {
  for (const std::size_t index : source.streams()) {
    stats_[index] = {};
  }
}

void Evaluator::only(std::size_t stream, std::optional<StreamKind> kind) {
  stats_ = {{stream, stats_.at(stream)}};
  kind_ = kind;
}

StreamInfo Evaluator::info_of(const TraceInfo& trace, std::size_t stream) const {
  StreamInfo info = trace.streams[stream];
  info.kind = kind_.value_or(info.kind);
  return info;
}

ComparisonPlan Evaluator::plan_with(const Request& request, std::size_t stream,
                                    const StreamStats& stats) const {
  ComparisonPlan plan(request, header_.origin, info_of(header_, stream), stats);
  if (plan.least_memory() > resources_.memory) {
    throw out_of_memory(resources_.memory);
  }
  return plan;
}

std::vector<ComparisonPlan> Evaluator::check(const Request& request) {
  std::vector<ComparisonPlan> plans;
  for (const auto& [index, stats] : stats_) {
    const StreamTraits traits = plans.emplace_back(plan_with(request, index, stats)).traits;
    if (request.thin && (stats_.size() > 1 || !traits.is_tlb || traits.has_gaps)) {
      throw UsageError("--thin takes one exact tlb stream; record it with --tlb-source exact");
    }
  }
  return plans;
}

void Evaluator::survey(Sink* also) {
  EachBatch count([&](const Batch& batch) {
    if (const auto stats = stats_.find(batch.stream); stats != stats_.end()) {
      stats->second.add(batch);
      also != nullptr ? also->write(batch) : void();
    }
  });
  if (!std::exchange(surveyed_, true)) {
    source_.play_and_rewind("measuring", count);
  }
}

ComparisonPlan Evaluator::plan(const Request& request, std::size_t stream) {
  if (ComparisonPlan::needs_stats(request, info_of(header_, stream))) {
    survey();
  }
  return plan_with(request, stream, stats_.at(stream));
}

Report Evaluator::evaluate(const Request& request, Then then, std::string_view activity) {
  check(request);
  if (request.thin) {
    return evaluate_thinned(request);
  }
  const auto needs_stats = [&](const auto& stream) {
    return ComparisonPlan::needs_stats(request, info_of(header_, stream.first));
  };
  if (source_.needs_quick_sink() || std::ranges::any_of(stats_, needs_stats)) {
    survey();
  }
  Evaluation evaluation(*this, request);
  then == Then::end ? source_.play(activity, evaluation)
                    : void(source_.play_and_rewind(activity, evaluation));
  return std::move(evaluation.report);
}

/// An exact TLB stream as sampling would have seen it.
Report Evaluator::evaluate_thinned(Request request) {
  const std::size_t index = stats_.begin()->first;
  Thinner thin(plan(request, index).rows.at(0).spec, *request.thin, header_.streams[index].fields);
  request.thin.reset();
  std::vector<Batch> samples;
  EachBatch sample([&](const Batch& batch) { samples.push_back(thin(batch)); });
  source_.play("sampling", sample);

  TraceInfo info = source_.info();
  info.streams = {info.streams[index]};
  info.streams[0].fidelity = Fidelity::sampled;
  info.streams[0].begins_mid_run = true;
  ArraySource sampled(std::move(info), std::move(samples));
  return Evaluator(sampled, resources_).evaluate(request);
}

}  // namespace tessera
