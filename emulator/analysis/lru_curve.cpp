#include "emulator/analysis/lru_curve.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <queue>
#include <utility>

#include "emulator/analysis/reuse_stack.h"
#include "emulator/model/random.h"

namespace tessera {
namespace {

std::uint64_t rounded(double count) { return static_cast<std::uint64_t>(std::llround(count)); }

/// References by their depth in the stack: exactly, or in fixed memory, by bins that widen from
/// 8,192 on.
class Depths {
 public:
  explicit Depths(bool exact) : precision_(exact ? 63 : 12) {}

  void add(std::uint64_t depth, double weight) {
    const int dropped = std::max(static_cast<int>(std::bit_width(depth)) - precision_ - 1, 0);
    const std::size_t bin = (std::uint64_t{1} << precision_) * dropped + (depth >> dropped);
    weights_.resize(std::max(weights_.size(), bin + 1));
    weights_[bin] += weight;
  }

  [[nodiscard]] std::size_t bins() const { return weights_.size(); }
  [[nodiscard]] double weight(std::size_t bin) const { return weights_[bin]; }
  [[nodiscard]] std::uint64_t depth(std::size_t bin) const {
    const std::uint64_t dropped = std::max<std::uint64_t>(bin >> precision_, 1) - 1;
    return (bin - (dropped << precision_)) << dropped;
  }

 private:
  int precision_;
  std::vector<double> weights_;
};

/// A reference is its page's first in a window of 2^k references exactly when its time and the
/// previous one's differ above bit k. Counting by that bit lets windows merge without error.
class Windows {
 public:
  static constexpr int never_before = 64;

  void add(std::uint64_t time, int differing_bits, double weight) {
    while (time >> shift_ >= windows_.size()) {
      for (std::size_t i = 0; i < windows_.size(); ++i) {
        const Counts counts = std::exchange(windows_[i], {});
        std::transform(counts.begin(), counts.end(), windows_[i / 2].begin(),
                       windows_[i / 2].begin(), std::plus());
      }
      ++shift_;
    }
    windows_[time >> shift_][differing_bits] += weight;
  }

  [[nodiscard]] std::vector<WorkingSet> upto(std::uint64_t references) const {
    std::vector<WorkingSet> sets;
    const std::uint64_t length = std::uint64_t{1} << shift_;
    for (std::uint64_t first = 0; first < references; first += length) {
      const Counts& counts = windows_[first >> shift_];
      sets.push_back({first, std::min(length, references - first),
                      rounded(std::accumulate(counts.begin() + shift_ + 1, counts.end(), 0.0))});
    }
    return sets;
  }

 private:
  using Counts = std::array<double, never_before + 1>;

  std::array<Counts, 64> windows_{};
  int shift_ = 0;
};

}  // namespace

class LruCurve::Pass {
 public:
  explicit Pass(Options chosen)
      : options(chosen), rate(chosen.sample_rate.value_or(1)), depths(!chosen.sample_rate) {}

  void feed(const Batch& batch) {
    const bool by_thread = options.scope == Scope::thread && !batch.threads.empty();
    for (std::size_t i = 0; i < batch.size(); ++i, ++references) {
      Stacks& stacks = stacks_[by_thread ? batch.threads[i] : 0];
      const double counted = references >= options.warmup ? 1 : 0;
      if (!options.sample_rate) {
        follow(stacks.followed, batch.ids[i], 0, counted);
        continue;
      }
      const auto shallow = stacks.top.use(batch.ids[i], 0);
      const bool deep = !shallow || shallow->depth > exact_depth;
      if (deep) {
        deep_references_ += counted;
      } else {
        depths.add(shallow->depth, counted);
      }
      const std::uint64_t bits = hash_(batch.spaces[i], batch.pages[i]);
      if (const double luck = static_cast<double>(bits >> 11U) * 0x1p-53; luck < rate) {
        follow(stacks.followed, batch.ids[i], luck, deep ? counted : 0);
      }
    }
    windows.add(std::max<std::uint64_t>(references, 1) - 1, 0, 0);  // Makes room for the last one.
  }

  /// The references at the depths of one bin.
  [[nodiscard]] double at(std::size_t bin) const {
    const bool estimated = options.sample_rate && depths.depth(bin) > exact_depth;
    return depths.weight(bin) *
           (estimated ? deep_references_ / std::max(followed_weight_, 1.0) : 1);
  }
  [[nodiscard]] double counted() const {
    return static_cast<double>(references - std::min(references, options.warmup));
  }

  Options options;
  double rate;
  Depths depths;
  Windows windows;
  std::uint64_t references = 0;

 private:
  struct Stacks {
    ReuseStack followed;
    ReuseStack top{exact_depth};
  };

  void follow(ReuseStack& stack, PageId page, double luck, double counted) {
    const auto reuse = stack.use(page, references);
    const double weight = 1 / rate;
    followed_weight_ += counted * weight;
    if (reuse) {
      // The page itself is in the sample for certain. Only those above it stand for many.
      const std::uint64_t depth = 1 + rounded(static_cast<double>(reuse->depth - 1) * weight);
      depths.add(std::max(depth, options.sample_rate ? exact_depth + 1 : 0), counted * weight);
      windows.add(references, static_cast<int>(std::bit_width(references ^ reuse->previous_time)),
                  weight);
      return;
    }
    windows.add(references, Windows::never_before, weight);
    if (options.sample_rate) {
      sampled_.emplace(luck, &stack, page);
    }
    while (!sampled_.empty() &&
           (sampled_.size() > most_sampled_pages || std::get<0>(sampled_.top()) >= rate)) {
      const auto [worst, owner, unlucky] = sampled_.top();
      sampled_.pop();
      owner->forget(unlucky);
      rate = worst;
    }
  }

  Random random_{0x5ca1ab1e};
  PageHash hash_{random_};
  std::map<std::uint32_t, Stacks> stacks_;  // By thread.
  double deep_references_ = 0;
  double followed_weight_ = 0;
  std::priority_queue<std::tuple<double, ReuseStack*, PageId>> sampled_;
};

LruCurve::LruCurve(Options options) : pass_(std::make_unique<Pass>(options)) {}
LruCurve::~LruCurve() = default;

void LruCurve::feed(const Batch& batch) { pass_->feed(batch); }
double LruCurve::rate() const { return pass_->rate; }
std::vector<WorkingSet> LruCurve::working_sets() const {
  return pass_->windows.upto(pass_->references);
}

std::vector<std::uint64_t> LruCurve::misses_at(const std::vector<std::uint64_t>& sizes) const {
  const Depths& depths = pass_->depths;
  std::vector<std::uint64_t> misses;
  double left = pass_->counted();
  std::size_t bin = 0;
  for (const std::uint64_t size : sizes) {
    for (; bin < depths.bins() && depths.depth(bin) <= size; ++bin) {
      left -= pass_->at(bin);
    }
    misses.push_back(rounded(std::max(left, 0.0)));
  }
  return misses;
}

std::vector<Drop> LruCurve::drops() const {
  constexpr std::size_t most = 5;
  const Depths& depths = pass_->depths;
  const double least = 0.05 * pass_->counted();
  std::vector<double> weights(depths.bins());
  for (std::size_t bin = 2; bin < weights.size(); ++bin) {  // Any cache has size 1.
    weights[bin] = pass_->at(bin);
  }
  std::vector<Drop> drops;
  while (drops.size() < most) {
    std::tuple<double, std::size_t, std::size_t> best{least, 0, 0};
    double sum = 0;
    for (std::size_t first = 0, last = 0; last < weights.size(); ++last) {
      sum += weights[last];
      for (; first < last &&
             (weights[first] == 0 || depths.depth(first) * 11 < depths.depth(last) * 10);
           ++first) {
        sum -= weights[first];
      }
      best = sum > std::get<0>(best) && weights[last] > 0 ? std::tuple(sum, first, last) : best;
    }
    const auto [saved, first, last] = best;
    if (last == 0) {
      break;
    }
    drops.push_back({depths.depth(first) - 1, depths.depth(last), rounded(saved)});
    std::fill(&weights[first], &weights[last] + 1, 0);
  }
  std::sort(drops.begin(), drops.end(),
            [](const Drop& a, const Drop& b) { return a.size < b.size; });
  return drops;
}

}  // namespace tessera
