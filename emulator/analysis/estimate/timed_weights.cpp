#include "emulator/analysis/estimate/timed_weights.h"

#include <algorithm>
#include <utility>

namespace tessera {

std::vector<Stretch> TimedWeigher::weigh(const Batch& batch, std::size_t first) {
  std::vector<Stretch> stretches;
  std::size_t next = 0;
  const auto take_up_to = [&](std::size_t end) {
    if (next == end) {
      return;
    }
    warm_up(batch, next, end);
    burst_.counts = burst_.counts && next >= first;
    if (burst_.counts) {
      stretches.push_back({next, end, burst_.weights});
    } else {
      skipped_ += end - std::clamp(first, next, end);
    }
    next = end;
  };
  for (const Event& event : batch.events) {
    take_up_to(event.position);
    follow(event, event.position >= first);
  }
  take_up_to(batch.size());
  return stretches;
}

// A burst is all of one thread, and counts whole or not at all.
void TimedWeigher::give_burst_to(Thread& thread) {
  if (thread.pages.size() >= warmup_.pages || thread.bursts++ >= warmup_.bursts) {
    thread = {.bursts = warmup_.bursts, .warm = true};
  }
  burst_.counts = burst_.counts && thread.warm;
}

void TimedWeigher::warm_up(const Batch& batch, std::size_t begin, std::size_t end) {
  latest_thread_ = batch.threads.empty() ? 0 : batch.threads[begin];
  Thread& thread = threads_[latest_thread_];
  if (!std::exchange(burst_.has_references, true)) {
    give_burst_to(thread);
  }
  for (std::size_t i = begin; i < end && !thread.warm; ++i) {
    thread.pages.insert(batch.ids[i]);
  }
}

void TimedWeigher::follow(const Event& event, bool past_warmup) {
  const auto value = static_cast<double>(event.value);
  const double weight = burst_.stands_for / std::max(value, 1.0);
  // An empty burst names no thread. If all of those counted, the warm-up would dilute the misses.
  if (event.kind == Event::Kind::burst_end && !burst_.has_references) {
    give_burst_to(threads_[latest_thread_]);
  }
  if (event.kind == Event::Kind::burst_begin) {
    burst_ = {.counts = past_warmup};
  } else if (event.kind == Event::Kind::stands_for) {
    burst_.stands_for = std::max(value, 1.0);
  } else if (event.kind == Event::Kind::lead_in) {
    burst_.has_lead_in = true;
    burst_.weights = {0, weight, 0};
  } else if (event.kind == Event::Kind::main_part) {
    burst_.weights = {weight, 0, burst_.has_lead_in ? weight : 0};
  } else if (event.kind == Event::Kind::instructions) {
    burst_.plain_instructions += value;
    for (std::size_t reading = 0; reading < instructions_.size(); ++reading) {
      burst_.instructions[reading] += value * burst_.weights[reading];
    }
  } else if (event.kind == Event::Kind::burst_end && burst_.counts) {
    std::ranges::transform(instructions_, burst_.instructions, instructions_.begin(), std::plus());
    plain_instructions_ += burst_.plain_instructions;
    ++bursts_;
    burst_ = {};
  }
}

}  // namespace tessera
