#include "emulator/analysis/curves/lru_curve.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>
#include <queue>
#include <utility>

#include "emulator/analysis/curves/depths.h"
#include "emulator/analysis/curves/reuse_stack.h"
#include "emulator/base/random.h"
#include "emulator/model/engine/invalidation.h"

namespace tessera {
namespace {

std::uint64_t rounded(double count) { return static_cast<std::uint64_t>(std::llround(count)); }

}  // namespace

/// One way to find the depths. Each thread that has a cache of its own is an owner; else 0 is.
class LruCurve::Pass : public Interface {
 public:
  /// Consecutive references of one owner, all in the warm-up or all after it.
  struct Run {
    std::uint32_t owner = 0;
    Keys keys;
    std::uint64_t time = 0;  ///< Of the first.
    double weight = 0;       ///< 0 in the warm-up, and then 1.
  };

  explicit Pass(bool exact) : depths(exact) {}

  virtual void use(const Run& run) = 0;
  virtual void erase(std::span<const PageId> pages) = 0;
  virtual void flush(std::uint32_t owner) = 0;
  [[nodiscard]] virtual double rate() const { return 1; }
  /// The references at the depths of one bin.
  [[nodiscard]] virtual double at(std::size_t bin) const { return depths.weight(bin); }

  Depths depths;
  WorkingSets windows;
};

class LruCurve::ExactPass final : public Pass {
 public:
  ExactPass() : Pass(true) {}

  void use(const Run& run) override {
    const std::span reuses = std::span(reuses_).first(run.keys.size());
    stacks_[run.owner].use(run.keys.ids, run.time, reuses);
    for (std::size_t i = 0; i < reuses.size(); ++i) {
      windows.add(run.time + i, reuses[i].previous_time, 1);
    }
    for_each_prepared(
        reuses.size(), [&](std::size_t i) { depths.prefetch(reuses[i].depth); },
        [&](std::size_t i) {
          if (reuses[i].depth != ReuseStack::never) {
            depths.add(reuses[i].depth, run.weight);
          }
        });
  }

  void erase(std::span<const PageId> pages) override {
    for (auto& [owner, stack] : stacks_) {
      for (const PageId page : pages) {
        stack.erase(page);
      }
    }
  }
  void flush(std::uint32_t owner) override { stacks_.erase(owner); }

 private:
  std::map<std::uint32_t, ReuseStack> stacks_;
  std::array<ReuseStack::Reuse, Cache::block_size> reuses_;
};

class LruCurve::SampledPass final : public Pass {
 public:
  explicit SampledPass(double rate) : Pass(false), rate_(rate) {}

  void use(const Run& run) override {
    Stacks& stacks = stacks_[run.owner];
    for (std::size_t i = 0; i < run.keys.size(); ++i) {
      const std::uint64_t depth = stacks.top.use(run.keys.ids[i], 0).depth;
      const bool deep = depth > exact_depth;
      if (deep) {
        deep_references_ += run.weight;
      } else {
        depths.add(depth, run.weight);
      }
      const std::uint64_t bits = hash_(run.keys.spaces[i], run.keys.pages[i]);
      if (const double luck = static_cast<double>(bits >> 11U) * 0x1p-53; luck < rate_) {
        follow({luck, &stacks.followed, run.keys.ids[i]}, run.time + i, deep ? run.weight : 0);
      }
    }
  }

  void erase(std::span<const PageId> pages) override {
    for (auto& [owner, stacks] : stacks_) {
      for (const PageId page : pages) {
        stacks.top.erase(page);
        stacks.followed.erase(page);
      }
    }
  }
  // Its entry stays, since the sample points to it.
  void flush(std::uint32_t owner) override { stacks_[owner] = Stacks(); }

  [[nodiscard]] double rate() const override { return rate_; }
  [[nodiscard]] double at(std::size_t bin) const override {
    const bool estimated = depths.depth(bin) > exact_depth;
    return depths.weight(bin) *
           (estimated ? deep_references_ / std::max(followed_weight_, 1.0) : 1);
  }

 private:
  struct Stacks {
    ReuseStack followed;
    ReuseStack top{exact_depth};
  };

  struct Sampled {
    double luck;  // Followed while this is under the rate.
    ReuseStack* stack;
    PageId page;

    bool operator<(const Sampled& other) const { return luck < other.luck; }
  };

  void follow(Sampled sampled, std::uint64_t time, double counted) {
    const ReuseStack::Reuse reuse = sampled.stack->use(sampled.page, time);
    const double weight = 1 / rate_;
    followed_weight_ += counted * weight;
    windows.add(time, reuse.previous_time, weight);
    if (reuse.depth != ReuseStack::never) {
      // The page itself is in the sample for certain. Only those above it stand for many.
      const std::uint64_t depth = 1 + rounded(static_cast<double>(reuse.depth - 1) * weight);
      depths.add(std::max(depth, exact_depth + 1), counted * weight);
    } else if (reuse.previous_time == ReuseStack::never) {
      sample_.push(sampled);
      shrink_sample();
    }
  }

  void shrink_sample() {
    while (!sample_.empty() &&
           (sample_.size() > most_sampled_pages || sample_.top().luck >= rate_)) {
      rate_ = sample_.top().luck;
      sample_.top().stack->forget(sample_.top().page);
      sample_.pop();
    }
  }

  double rate_;
  Random random_{0x5ca1ab1e};
  PageHash hash_{random_};
  std::map<std::uint32_t, Stacks> stacks_;
  std::priority_queue<Sampled> sample_;
  double deep_references_ = 0;
  double followed_weight_ = 0;
};

LruCurve::LruCurve(Options options) : options_(options) {
  if (options.sample_rate) {
    pass_ = std::make_unique<SampledPass>(*options.sample_rate);
  } else {
    pass_ = std::make_unique<ExactPass>();
  }
}

LruCurve::~LruCurve() = default;

void LruCurve::feed(const Batch& batch, std::size_t warming_up) {
  warmup_ += warming_up;
  interleave(
      batch.size(), known_pages_.resolve(batch),
      [&](std::size_t begin, std::size_t end) { use(batch, begin, end); },
      [this](const Invalidation& gone) {
        if (gone.event.kind != Event::Kind::flush) {
          pass_->erase(gone.ids);
        } else if (options_.scope == Scope::thread) {
          pass_->flush(static_cast<std::uint32_t>(gone.event.value));
        }
      });
  pass_->windows.reach(std::max<std::uint64_t>(references_, 1) - 1);
}

void LruCurve::use(const Batch& batch, std::size_t begin, std::size_t end) {
  const bool by_thread = options_.scope == Scope::thread && !batch.threads.empty();
  const Keys keys{batch.ids, batch.pages, batch.spaces};
  while (begin < end) {
    const bool warm = references_ >= warmup_;
    const auto most = std::min<std::uint64_t>(
        {end - begin, Cache::block_size, warm ? UINT64_MAX : warmup_ - references_});
    const std::uint32_t owner = by_thread ? batch.threads[begin] : 0;
    std::size_t count = by_thread ? 1 : most;
    while (count < most && batch.threads[begin + count] == owner) {
      ++count;
    }
    pass_->use({owner, keys.slice(begin, count), references_, warm ? 1.0 : 0.0});
    begin += count;
    references_ += count;
  }
}

double LruCurve::counted() const { return static_cast<double>(references_ - warmup_); }
double LruCurve::rate() const { return pass_->rate(); }
std::vector<WorkingSet> LruCurve::working_sets() const { return pass_->windows.upto(references_); }

std::vector<CurvePoint> LruCurve::points_at(const std::vector<std::uint64_t>& sizes) const {
  const Depths& depths = pass_->depths;
  std::vector<CurvePoint> points;
  double left = counted();
  std::size_t bin = 0;
  for (const std::uint64_t size : sizes) {
    for (; bin < depths.bins() && depths.depth(bin) <= size; ++bin) {
      left -= pass_->at(bin);
    }
    points.push_back({size, rounded(std::max(left, 0.0))});
  }
  return points;
}

std::vector<Drop> LruCurve::drops() const {
  constexpr std::size_t most = 5;
  const Depths& depths = pass_->depths;
  const double least = 0.05 * counted();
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
