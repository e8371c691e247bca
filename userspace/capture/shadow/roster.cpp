#include "userspace/capture/shadow/roster.h"

#include <algorithm>
#include <set>
#include <utility>

#include "emulator/base/units.h"
#include "userspace/capture/process/procfs.h"

namespace tessera {
namespace {

constexpr std::size_t usual_followed = 6;
/// More are admitted when none of those is running.
constexpr std::size_t most_followed = 16;
constexpr std::size_t enough_in_queue = 3;
static_assert(most_followed <= TSR_FOLLOWED_THREADS);
/// A turn is many times the warm-up of a TLB, unless the thread is slow to give so much.
constexpr std::uint64_t references_in_turn = 100'000;
constexpr std::uint64_t bursts_in_turn = 4000;
constexpr std::uint64_t bursts_until_quiet = 100;
/// Twice the entries of the largest TLBs.
constexpr std::size_t pages_to_warm = 8192;
constexpr std::uint64_t windows_between_looks = 32;

constexpr std::size_t pages_scored = 4 * TSR_HOT_PAGES;
constexpr float score_decay = 0.95F;
constexpr float least_score_kept = 0.7F;

}  // namespace

void HotSet::add(std::span<const std::uint64_t> addresses) {
  for (auto page = scores_.begin(); page != scores_.end();) {
    page->second *= score_decay;
    page = page->second < least_score_kept ? scores_.erase(page) : std::next(page);
  }
  for (const std::uint64_t address : addresses.first(std::min(addresses.size(), pages_scored))) {
    scores_[address] += 1;
  }
}

tsr_hot_pages HotSet::hottest() const {
  std::vector<std::pair<float, std::uint64_t>> repeated;
  for (const auto& [address, score] : scores_) {
    if (score > 1) {
      repeated.emplace_back(score, address);
    }
  }
  std::ranges::sort(repeated, std::greater());
  repeated.resize(std::min<std::size_t>(repeated.size(), TSR_HOT_PAGES));
  tsr_hot_pages pages{};
  std::ranges::transform(repeated, std::begin(pages.addresses),
                         [](const auto& page) { return page.second; });
  return pages;
}

void Novelty::add(const Window& window) {
  if (worn_off_) {
    return;
  }
  for (const LoggedReference& reference : window.references) {
    if (reference.first_touch != 0) {
      pages_.insert(reference.address >> base_page_shift);
    }
  }
  const bool has_stalled =
      ++windows_ % windows_between_looks == 0 &&
      pages_.size() - std::exchange(pages_at_last_look_, pages_.size()) < windows_between_looks / 4;
  if (has_stalled || pages_.size() >= pages_to_warm || windows_ == bursts_in_turn / 2) {
    *this = {};
    worn_off_ = true;
  }
}

bool Roster::has_room() const {
  return threads_.size() < usual_followed && std::ranges::all_of(threads_, [](const auto& thread) {
           return thread.second.novelty.has_worn_off();
         });
}

// Threads that are only queueing will be back, and more of them would each take longer to warm.
Clock::duration Roster::patience() const {
  return std::chrono::milliseconds(is_busy_ && threads_.size() >= enough_in_queue ? 2000 : 250);
}

FollowedThread& Roster::admit(const tsr_header& chosen) {
  const auto id = static_cast<pid_t>(chosen.thread);
  const SpaceId space{chosen.space};
  if (const auto known = threads_.find(id); known != threads_.end()) {
    if (known->second.space == space) {
      return known->second;
    }
    drop(known);
  }
  if (threads_.size() == most_followed) {
    drop(std::ranges::min_element(threads_, {},
                                  [](const auto& thread) { return thread.second.last_burst; }));
  }
  const auto process = static_cast<pid_t>(chosen.process);
  const auto sibling =
      std::ranges::find(threads_, space, [](const auto& thread) { return thread.second.space; });
  auto shadow =
      sibling != threads_.end() ? sibling->second.shadow : std::make_shared<Shadow>(process);
  snapshotter_.follow(id, {});
  ++admissions_;
  return threads_[id] = {.process = process,
                         .space = space,
                         .shadow = std::move(shadow),
                         .first_burst = bursts_,
                         .last_burst = bursts_};
}

void Roster::record(const tsr_header& chosen, const Window& window) {
  const auto id = static_cast<pid_t>(chosen.thread);
  FollowedThread& thread = threads_.at(id);
  ++thread.windows;
  thread.references += window.references.size();
  thread.last_burst = ++bursts_;
  thread.novelty.add(window);
  thread.hot_set.add(window.writable_pages);
  snapshotter_.follow(id, thread.hot_set.hottest());
}

void Roster::review() {
  for (auto entry = threads_.begin(); entry != threads_.end();) {
    const FollowedThread& thread = entry->second;
    const bool had_turn =
        thread.references >= references_in_turn || bursts_ - thread.first_burst >= bursts_in_turn;
    const bool leaves = programs_.space_of(thread.process) != thread.space ||
                        bursts_ - thread.last_burst >= bursts_until_quiet ||
                        (had_turn && threads_.size() >= usual_followed);
    entry = leaves ? drop(entry) : std::next(entry);
  }
  is_busy_ =
      std::ranges::any_of(threads_, [](const auto& each) { return is_runnable(each.first); });
}

Roster::Threads::iterator Roster::drop(Threads::iterator thread) {
  if (const auto& shadow = thread->second.shadow; shadow.use_count() == 1) {
    cpu_time_of_dropped_ += shadow->cpu_time();
  }
  snapshotter_.stop_following(thread->first);
  return threads_.erase(thread);
}

Seconds Roster::cpu_time() const {
  Seconds sum = cpu_time_of_dropped_;
  std::set<const Shadow*> counted;
  for (const auto& [id, thread] : threads_) {
    if (counted.insert(thread.shadow.get()).second) {
      sum += thread.shadow->cpu_time();
    }
  }
  return sum;
}

}  // namespace tessera
