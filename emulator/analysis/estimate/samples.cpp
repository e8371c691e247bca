#include "emulator/analysis/estimate/samples.h"

#include <algorithm>
#include <cmath>

namespace tessera {
namespace {

// Random pages almost never take so many steps in one direction.
constexpr int least_steps = 7;
// A site's samples come at uneven times, and its sweep may skip pages.
constexpr double widest_step = 16;
constexpr double smoothing = 64;
// Far above any address, with room for each sweep to itself.
constexpr unsigned sweep_shift = 36;

}  // namespace

const Batch& Unthinner::operator()(const Batch& samples) {
  for (const Event& event : samples.events) {
    if (event.kind == Event::Kind::period) {
      period_ = static_cast<double>(std::max<std::uint64_t>(event.value, 1));
    }
  }
  for (std::size_t i = 0; i < samples.size(); ++i) {
    Reference sample = samples[i];
    sample.page = place(sweeps_[{sample.thread, sample.site}], sample.page);
    builder_.add(sample);
  }
  builder_.take(batch_);
  return batch_;
}

PageNumber Unthinner::place(Sweep& sweep, PageNumber page) {
  const double step = (static_cast<double>(page) - static_cast<double>(sweep.last)) / period_;
  sweep.last = page;
  if (step == 0 || std::abs(step) > widest_step) {
    sweep.steps = 0;
  } else if (step > 0) {
    sweep.steps = std::clamp(sweep.steps + 1, 1, least_steps);
  } else {
    sweep.steps = std::clamp(sweep.steps - 1, -least_steps, -1);
  }
  if (std::abs(sweep.steps) < least_steps) {
    return page;
  }
  if (sweep.base == 0) {
    sweep.base = ++sweeps_found_ << sweep_shift;
  }
  sweep.stride += (std::abs(step) - sweep.stride) / smoothing;
  sweep.page += std::max(sweep.stride, 1.0);  // Each sample was a miss, so on a new page.
  return sweep.base + static_cast<PageNumber>(sweep.page);
}

Thinner::Thinner(const ModelSpec& tlb, std::uint32_t period, Fields fields)
    : tlb_(std::span(&tlb, 1)), period_(period), builder_(0, fields) {
  builder_.add(Event::Kind::period, period);
}

const Batch& Thinner::operator()(const Batch& batch) {
  std::vector<Verdict> verdicts;
  tlb_.feed(batch, [&](std::size_t, const Keys&, std::span<const Verdict> answers) {
    verdicts.assign(answers.begin(), answers.end());
  });
  batch.in_order(
      [&](std::size_t i) {
        if (verdicts[i] == Verdict::miss && ++misses_ % period_ == 0) {
          builder_.add(batch[i]);
        }
      },
      [&](const Event& event) {
        if (event.kind == Event::Kind::mapping) {
          builder_.add(event);
        }
      });
  builder_.take(batch_);
  return batch_;
}

void HotPages::add(const Batch& batch) {
  pages_.resize(batch.distinct_pages);
  for (std::size_t i = 0; i < batch.size(); ++i) {
    HotPage& page = pages_[raw(batch.ids[i])];
    page = {batch.spaces[i], batch.pages[i], page.samples + 1};
  }
}

std::vector<HotPage> HotPages::hottest(std::size_t count) const {
  std::vector<HotPage> hottest(std::min(count, pages_.size()));
  std::partial_sort_copy(pages_.begin(), pages_.end(), hottest.begin(), hottest.end(),
                         [](const HotPage& a, const HotPage& b) { return a.samples > b.samples; });
  return hottest;
}

}  // namespace tessera
