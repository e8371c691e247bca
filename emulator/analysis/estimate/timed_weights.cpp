#include "emulator/analysis/estimate/timed_weights.h"

#include <algorithm>
#include <utility>

#include "emulator/analysis/estimate/evidence.h"

namespace tessera {
namespace {

/// Each row is tried, and bursts that follow one another are not independent.
constexpr double standard_errors_of_drift = 3;
/// Of a model's own misses, and of the baseline's.
constexpr double notable_drift = 0.1;
constexpr double least_drift_of_baseline = 0.03;
/// Pages may also be denser within a neighbourhood, which no burst shows.
constexpr double most_drift_for_each_found = 1.5;

}  // namespace

TimedWeigher::TimedWeigher(Warmup warmup, std::span<const ModelSpec> models, std::size_t rows)
    : warmup_(std::move(warmup)) {
  for (const ModelSpec& model : models) {
    const LevelSpec& level = model.last();
    // A design that knows the future does not hold the entries of its latest misses.
    const bool may_show_drift = models_.size() < rows && level.blueprint.online;
    models_.push_back({Drift(level.size), Filling(level.size), may_show_drift});
  }
}

std::vector<Stretch> TimedWeigher::weigh(const Batch& batch, std::size_t first) {
  std::vector<Stretch> stretches;
  // No model observes a batch without references, so the ends of its bursts wait for the next.
  if (std::exchange(were_pieces_observed_, batch.size() > 0)) {
    pieces_.clear();
  }
  std::size_t next = 0;
  const auto take_up_to = [&](std::size_t end) {
    if (next == end) {
      return;
    }
    Thread& thread = threads_[burst_.thread];
    for (std::size_t i = next; i < end && !thread.warm && thread.pages.size() < warmup_.pages;
         ++i) {
      thread.pages.insert(batch.ids[i]);
    }
    burst_.counts = burst_.counts && next >= first;
    if (burst_.counts) {
      stretches.push_back({next, end, {burst_.weight, burst_.weight, burst_.weight}});
    } else {
      skipped_ += end - std::clamp(first, next, end);
    }
    pieces_.push_back({std::exchange(next, end), end, burst_});
  };
  for (const Event& event : batch.events) {
    take_up_to(event.position);
    follow(event, event.position >= first);
  }
  take_up_to(batch.size());
  return stretches;
}

bool TimedWeigher::has_warmed(std::uint32_t id) {
  Thread& thread = threads_[id];
  if (thread.pages.size() >= warmup_.pages || thread.bursts++ >= warmup_.bursts ||
      warmup_.spared.contains(id)) {
    thread = {.bursts = warmup_.bursts, .warm = true};
  }
  return thread.warm;
}

void TimedWeigher::follow(const Event& event, bool past_warmup) {
  const auto value = static_cast<double>(event.value);
  if (event.kind == Event::Kind::burst_begin) {
    burst_ = {.counts = past_warmup};
  } else if (event.kind == Event::Kind::stands_for) {
    burst_.stands_for = std::max(value, 1.0);
  } else if (event.kind == Event::Kind::burst_thread) {
    burst_.thread = static_cast<std::uint32_t>(event.value);
    burst_.counts = has_warmed(burst_.thread) && burst_.counts;
  } else if (event.kind == Event::Kind::lead_in) {
    burst_.has_lead_in = true;
  } else if (event.kind == Event::Kind::main_part) {
    burst_.weight = burst_.stands_for / std::max(value, 1.0);
  } else if (event.kind == Event::Kind::instructions) {
    burst_.plain_instructions += value;
    burst_.instructions += value * burst_.weight;
  } else if (event.kind == Event::Kind::burst_end) {
    pieces_.push_back({event.position, event.position, burst_, true});
    if (burst_.counts) {
      instructions_ += burst_.instructions;
      plain_instructions_ += burst_.plain_instructions;
      ++bursts_;
    }
    burst_ = {};
  }
}

void TimedWeigher::observe(std::size_t model, const Keys& keys, std::span<const Verdict> verdicts) {
  auto& [drift, filling, may_show_drift, burst, touched] = models_[model];
  for (const Piece& piece : pieces_) {
    const double weight = piece.burst.counts ? piece.burst.weight : 0;
    for (std::size_t i = piece.begin; i < piece.end; ++i) {
      const bool missed = verdicts[i] != Verdict::hit;
      burst.weighted_misses += missed ? weight : 0;
      if (touched.insert(keys.pages[i]).second) {
        burst.first_touches.push_back({keys.pages[i], missed, weight});
      }
    }
    if (piece.is_last) {
      burst.thread = piece.burst.thread;
      burst.has_lead_in = piece.burst.has_lead_in;
      drift.add(burst);
      filling.add(burst);
      burst = {};
      touched = {};
    }
  }
}

bool TimedWeigher::drifts() const {
  return std::ranges::any_of(models_, [this](const Model& model) {
    const double share = model.drift.share();
    return model.may_show_drift && share > notable_drift &&
           share > standard_errors_of_drift * model.drift.standard_error() &&
           share * model.drift.weighted_misses() >
               least_drift_of_baseline * models_.front().drift.weighted_misses();
  });
}

Correction TimedWeigher::correction(std::size_t model) const {
  const Drift& drift = models_[model].drift;
  if (drift.weighted_misses() == 0) {
    return {};
  }
  const double filled =
      std::max(1 - models_[model].filling.excess_misses() / drift.weighted_misses(), 0.0);
  if (!drifts()) {
    return {filled, filled};
  }
  const double share = std::max(drift.share(), 0.0);
  const double most = most_drift_for_each_found * share + 2 * drift.standard_error();
  return {filled * (1 - share), filled * std::max(1 - most, (1 - share) / 2)};
}

void TimedWeigher::conclude(Projection& projection, double scale) const {
  projection.instructions = instructions_ * scale;
  judge_timed_bursts(projection, bursts_, models_.front().drift.weighted_misses() * scale);
  if (projection.too_thin.empty() && drifts()) {
    projection.stream.notes.emplace_back(
        "The pages in use drift, and the bursts are too short to follow them. The misses are "
        "corrected for that, but only roughly: the intervals are wide, and misses per instruction "
        "may still be far too high.");
  }
}

}  // namespace tessera
