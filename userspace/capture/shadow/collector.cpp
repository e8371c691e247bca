#include "userspace/capture/shadow/collector.h"

#include <algorithm>
#include <ctime>

#include "userspace/capture/kernel/requirements.h"

namespace tessera {
namespace {

using namespace std::chrono_literals;

/// On a crowded machine even waking costs some other task time, so a rest is taken in few naps.
constexpr Seconds shortest_nap = 1ms;
constexpr Seconds idle_nap = 5ms;
constexpr Seconds longest_nap = 100ms;
constexpr auto review_period = 250ms;
constexpr std::uint64_t reviews_between_figures = 4;
/// After this, an order is placed afresh: the thread may have moved, or stopped making calls.
constexpr Clock::duration order_patience = 6ms;
constexpr Clock::duration most_order_patience = 40ms;
/// A thread that has lost its CPU on a crowded machine may be long in getting it back.
constexpr auto proof_patience = 25ms;
/// So may a shadow.
constexpr auto cpu_patience = 50ms;
/// Recording more would take longer than running the window did.
constexpr std::uint32_t most_references_in_burst = 60'000;
/// Until a thread's snapshots hold its hot pages, a derailment says little about its code.
constexpr std::uint64_t windows_to_find_hot_set = 2;
/// With less verified than this, the report says why.
constexpr double well_verified = 0.9;

Seconds own_cpu_time() {
  timespec time{};
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return 1s * time.tv_sec + 1ns * time.tv_nsec;
}

std::chrono::nanoseconds whole(Seconds time) {
  return std::chrono::round<std::chrono::nanoseconds>(time);
}

__u32 for_order(Seconds time) { return static_cast<__u32>(whole(time).count()); }

}  // namespace

ShadowCollector::ShadowCollector(const CaptureContext& context, const ShadowLimits& limits,
                                 const TlbOptions& options)
    : filters_(options.filter),
      budget_(limits),
      snapshotter_(*context.programs, budget_.tick_period()),
      holder_(snapshotter_, context.programs->snapshots().holder_bell),
      roster_(*context.programs, snapshotter_),
      log_(*context.programs, context.recorder, options.huge_pages),
      cpu_time_before_(own_cpu_time()),
      thread_([this](const std::stop_token& stop) {
        try {
          run(stop);
        } catch (const std::exception& error) {
          snapshotter_.withdraw();
          failure_ = error.what();
        }
      }) {}

void ShadowCollector::run(const std::stop_token& stop) {
  std::uint64_t reviews = 0;
  for (Clock::time_point reviewed = started_; !stop.stop_requested();) {
    take_stock();
    log_.drain();
    if (Clock::now() - reviewed >= review_period) {
      reviewed = Clock::now();
      roster_.review();
      if (reviews++ % reviews_between_figures == 0) {
        record_figures();
      }
    }
    Stratum& stratum = heads_.urgency() > tails_.urgency() ? heads_ : tails_;
    const bool hold = should_hold(stratum);
    // After a rest, a head finds every cache cold and costs several times as much as the next.
    const bool in_rounds = stratum.of_heads() && budget_.is_crowded();
    stratum.set_in_rounds(in_rounds);
    const Seconds wait =
        std::max({budget_.wait_for(hold), in_rounds ? budget_.wait_for_round() : 0s,
                  stratum.urgency() > 0s ? 0s : idle_nap});
    if (wait <= 0s) {
      attempt_burst(stratum, hold);
    } else {
      const auto nap = whole(std::min(wait + shortest_nap, longest_nap));
      std::this_thread::sleep_for(nap);
      last_snapshot_ += nap;
    }
  }
}

void ShadowCollector::take_stock() {
  const Accounts accounts = snapshotter_.accounts();
  heads_.update(accounts.heads);
  tails_.update(accounts.tails);
  budget_.update(Clock::now() - started_, accounts,
                 own_cpu_time() - cpu_time_before_ + roster_.cpu_time());
}

bool ShadowCollector::should_hold(Stratum& stratum) const {
  const bool would_help = stratum.needs_holds() || stratum.audit().is_due(Clock::now());
  return holder_.can_hold() &&
         (stratum.audit().has_failed() || (would_help && budget_.has_hold_in_sight()));
}

tsr_order ShadowCollector::order_for(const Stratum& stratum, bool hold) {
  const Clock::duration waited = Clock::now() - last_snapshot_;
  const bool anyone = roster_.has_room() || waited > roster_.patience();
  const bool goes_far = budget_.shadow_time(waited) > 2 * budget_.shadow_time({});
  const std::vector<int> busy = snapshotter_.busy_cpus(anyone, 4 * waited);
  const bool needs_holder = hold || !stratum.of_heads();
  // Moving the holder moves the shadow too, away from its warm caches.
  const int cpu = !needs_holder && std::ranges::count(busy, holder_.cpu()) > 0
                      ? holder_.cpu()
                      : busy[random_.below(static_cast<std::uint32_t>(busy.size()))];
  holder_.wait_on(cpu);
  return {.at_return = stratum.of_heads(),
          .cpu = needs_holder ? cpu : TSR_ANY_CPU,
          .anyone = anyone,
          .hold_ns = hold ? for_order(budget_.hold_time()) : 0,
          .copy_ns = for_order(budget_.copy_time()),
          .least_head_ns = for_order(stratum.spacing() / 128),
          .interrupt_ns = for_order(budget_.interrupt_cost()),
          // The thread cannot begin until the timer has been set, which is part of that cost.
          .first_point_ns = for_order(stratum.first_point(hold) + budget_.interrupt_cost() / 6),
          .last_point_ns = for_order(stratum.last_point(goes_far))};
}

void ShadowCollector::attempt_burst(Stratum& stratum, bool hold) {
  const Seconds paused_before = snapshotter_.accounts().paused;
  const tsr_order order = order_for(stratum, hold);
  snapshotter_.place(order, stratum.spacing(), random_);
  if (!stratum.of_heads() &&
      (order.anyone != 0 || roster_.follows(snapshotter_.thread_on(order.cpu)))) {
    holder_.wake();
  }
  const Clock::time_point deadline = Clock::now() + std::clamp((Clock::now() - last_snapshot_) / 4,
                                                               order_patience, most_order_patience);
  snapshotter_.await(hold ? TSR_PROVING : TSR_DONE, deadline);
  std::optional<Hold> held;
  if (snapshotter_.await(TSR_PROVING, deadline)) {
    held = hold ? collect_while_held() : std::nullopt;
    holder_.release();
    snapshotter_.await(TSR_DONE, Clock::now() + proof_patience);
    queued_ = time_of(snapshotter_.chosen().time) - last_snapshot_;
    last_snapshot_ = Clock::now();
  } else {
    stratum.order_went_unmet();
  }
  const tsr_stage reached = snapshotter_.withdraw();
  longest_pause_ = std::max(longest_pause_, snapshotter_.accounts().paused - paused_before);
  // The weight of a head depends on its whole length.
  if (reached == TSR_DONE || (reached == TSR_PROVING && !stratum.of_heads())) {
    run_shadow(stratum, held);
    if (hold && !held) {
      stratum.audit().put_off(Clock::now());
    }
  }
}

FollowedThread* ShadowCollector::admit_chosen() {
  if (!snapshotter_.chosen_is_64_bit()) {
    refusal_ = "it runs 32-bit code";
    return nullptr;
  }
  const auto process = static_cast<pid_t>(snapshotter_.chosen().process);
  try {
    FollowedThread& thread = roster_.admit(snapshotter_.chosen());
    holder_.keep_clear(thread.shadow->pid());
    return &thread;
  } catch (const SystemError& error) {
    if (process >= TSR_FOREIGN_PROCESS) {
      refusal_ = "it is outside Tessera's pid namespace";
    } else if (error.code() != ESRCH && error.code() != ENOENT) {
      const std::string obstacle = obstacle_to_reading(process);
      refusal_ = obstacle.empty() ? error.what() : obstacle;
    }
    return nullptr;
  }
}

std::optional<ShadowCollector::Hold> ShadowCollector::collect_while_held() {
  FollowedThread* thread = admit_chosen();
  const Clock::duration left =
      time_of(snapshotter_.chosen().time) + whole(budget_.hold_time()) - Clock::now();
  if (thread == nullptr || left <= 0s) {
    return std::nullopt;
  }
  const Snapshot snapshot = snapshotter_.snapshot();
  const Clock::time_point began = Clock::now();
  const Window window = thread->shadow->collect(snapshot, {.time = left});
  // The scheduler may have moved the thread to another CPU meanwhile.
  const Clock::time_point ended = Clock::now();
  const double held = Seconds(snapshotter_.end_of_wait().value_or(ended) - began) / (ended - began);
  const auto while_held = [share = std::clamp(held, 0.0, 1.0)](std::uint64_t count) {
    return static_cast<std::uint64_t>(share * static_cast<double>(count));
  };
  return Hold{while_held(window.pages_read) + snapshot.pages.size(),
              while_held(window.end.instructions)};
}

WindowLimits ShadowCollector::limits_for(const Stratum& stratum) const {
  const std::chrono::nanoseconds enough = whole(budget_.shadow_time(queued_));
  // Stopping at once would drop the stretches that are slow to copy, and those miss the most. A
  // tail's next point is never far, but a head may have none before its call.
  const std::chrono::nanoseconds effort = (stratum.of_heads() ? 4 : 2) * enough;
  return {.references = most_references_in_burst,
          .time = effort + cpu_patience,
          .effort = effort,
          .enough = enough,
          .stint = whole(budget_.stint())};
}

void ShadowCollector::run_shadow(Stratum& stratum, std::optional<Hold> hold) {
  const Sequel sequel = snapshotter_.sequel();
  if (sequel.points.empty()) {  // The thread has not run since, which says nothing of its code.
    return;
  }
  const Accounts accounts = snapshotter_.accounts();
  stratum.update(stratum.of_heads() ? accounts.heads : accounts.tails);
  FollowedThread* thread = admit_chosen();
  const bool trusts_late_pages = !stratum.audit().has_failed();
  if (thread == nullptr || (!hold && !trusts_late_pages)) {
    stratum.settle({}, sequel.times.back().ran, snapshotter_.usual_head());
    return;
  }
  WindowLimits limits = limits_for(stratum);
  if (hold && !trusts_late_pages) {
    limits.instructions = hold->instructions + 1;
  }
  FirstLevel filter_before = thread->first_level;
  FirstLevel* filter = filters_ ? &thread->first_level : nullptr;
  const Window window =
      hold ? thread->shadow->run_collected(sequel.points, limits, filter)
           : thread->shadow->run(snapshotter_.snapshot(), sequel.points, limits, filter);
  const Proof proof = prove(window, sequel, pace_, limits.instructions);
  if (hold && stratum.audit().is_due(Clock::now())) {
    limits.instructions = 2 * hold->instructions + 1;
    const Window late = thread->shadow->run(snapshotter_.snapshot(), sequel.points, limits,
                                            filters_ ? &filter_before : nullptr);
    stratum.audit().compare(prove(window, sequel, pace_, hold->instructions),
                            prove(late, sequel, pace_), Clock::now());
  }
  pace_.learn(proof.laps);
  roster_.record(snapshotter_.chosen(), window);
  if (thread->windows > windows_to_find_hot_set) {
    stratum.learn(proof, hold ? std::optional(hold->pages) : std::nullopt);
  }
  if (window.ending == Ending::last_sample && window.end.instructions == 0) {
    stratum.look_further();  // Interrupts and faults took all the time that the points spanned.
    return;
  }
  ++windows_;
  unsupported_windows_ +=
      proof.derailed && window.ending == Ending::unsupported_instruction ? 1 : 0;
  const auto stands_for = stratum.settle(proof, sequel.times.back().ran, snapshotter_.usual_head());
  if (stands_for) {
    log_.add({snapshotter_.chosen(), *stands_for,
              stratum.of_heads() ? std::nullopt : proof.end_of_lead_in(), proof.milestones.back(),
              window.references});
  }
}

std::optional<double> ShadowCollector::verified_share() const {
  const Seconds running = snapshotter_.accounts().running();
  if (running <= 0s) {
    return std::nullopt;
  }
  return std::min((heads_.verified() + tails_.verified()) / running, 1.0);
}

// From time to time, for `top`, and for a trace that is cut short.
void ShadowCollector::record_figures() {
  log_.catch_up();
  TlbLog& stream = log_.stream();
  const double verified = verified_share().value_or(0);
  stream.figure(Figure::verified_share, verified);
  stream.figure(Figure::unseen_share, verified_share() ? 1 - verified : 0);
  stream.figure(Figure::longest_pause, longest_pause_.count());
  stream.figure(Figure::paused_share, budget_.paused_share());
}

void ShadowCollector::explain() {
  TlbLog& stream = log_.stream();
  if (!failure_.empty()) {
    stream.note(fmt::format("The capture stopped early: {}.", failure_));
  }
  if (!refusal_.empty()) {
    stream.note(fmt::format("A process could not be followed: {}.", refusal_));
  }
  if (windows_ == 0 && failure_.empty() && refusal_.empty()) {
    stream.note(
        "No snapshot was taken: no thread of the target ran its own code for long enough. Capture "
        "a longer run, or one under load.");
  }
  if (const Accounts accounts = snapshotter_.accounts();
      log_.bursts() > 0 && 2 * accounts.followed_ticks < accounts.ticks) {
    stream.note(fmt::format(
        "The bursts come from {}, followed a few at a time. Those stand for the others too.",
        counted(roster_.admissions(), "thread")));
  }
  if (heads_.audit().has_ever_failed() || tails_.audit().has_ever_failed()) {
    stream.note(
        "The target rewrites its memory in a way that misleads the shadow. While that was seen, "
        "only "
        "what was read during a hold counted. A higher --max-pause gives longer bursts.");
  }
  if (unsupported_windows_ > 0) {
    stream.note(fmt::format("{} of {} ended at an instruction that the shadow cannot follow.",
                            with_commas(unsupported_windows_), counted(windows_, "burst")));
  }
  if (windows_ > 0 && verified_share() < well_verified &&
      (heads_.needs_holds() || tails_.needs_holds()) && !holder_.can_hold()) {
    stream.note(
        "The target rewrites its memory faster than the shadow reads it. Holding a thread for a "
        "moment would help, and takes a second CPU and real-time priority (CAP_SYS_NICE).");
  }
}

void ShadowCollector::finish() {
  thread_.request_stop();
  thread_.join();
  take_stock();
  log_.drain();
  record_figures();
  explain();
  log_.stream().finish();
}

}  // namespace tessera
