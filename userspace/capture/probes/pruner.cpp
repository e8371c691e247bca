#include "userspace/capture/probes/pruner.h"

#include <algorithm>

namespace tessera {
namespace {

constexpr std::uint64_t least_misses = 100;
constexpr std::uint64_t least_hits = 8;
constexpr std::uint64_t plenty_of_hits = 20000;
// Each time that sites are dropped, they may have at most this share of the misses, and must have
// at least this share of the probe hits. So that happens seldom, and few misses are lost in all.
constexpr double misses_given_up = 0.03;
constexpr double hits_shed = 0.3;

}  // namespace

Pruner::Pruner()
    : filter_(std::array{parse_spec("lru:size=256,ways=16,scope=thread"),
                         parse_spec("lru:size=1536,ways=12,scope=thread")}),
      builder_(0, {.task = true, .site = true}) {}

std::vector<Verdict> Pruner::observe(std::span<const Reference> hits) {
  has_observed_ = has_observed_ || !hits.empty();
  std::vector<Verdict> usual;
  for (const Reference& hit : hits) {
    if (builder_.full()) {
      observe_batch(usual);
    }
    builder_.add(hit);
  }
  observe_batch(usual);
  return usual;
}

void Pruner::observe_batch(std::vector<Verdict>& usual) {
  builder_.take(batch_);
  const auto count = [&](std::size_t model, const Keys&, std::span<const Verdict> verdicts) {
    if (model == 1) {
      usual.insert(usual.end(), verdicts.begin(), verdicts.end());
      return;
    }
    for (std::size_t i = 0; i < verdicts.size(); ++i) {
      const std::size_t site = raw(batch_.sites[i]);
      sites_.resize(std::max(sites_.size(), site + 1));
      if (!sites_[site].dropped) {
        for (Counts* counts : {static_cast<Counts*>(&sites_[site]), &total_}) {
          ++counts->hits;
          counts->misses += raw(verdicts[i]);
        }
      }
    }
  };
  // Waking other threads for so little would take cores from the target.
  one_thread_.execute([&] { filter_.feed(batch_, count); });
}

bool Pruner::has_evidence() const {
  return total_.misses >= least_misses || total_.hits >= plenty_of_hits;
}

bool Pruner::review() {
  if (total_.misses < least_misses || total_.hits < hits_at_last_review_ * 5 / 4) {
    return false;
  }
  hits_at_last_review_ = total_.hits;

  std::vector<Site*> fired;
  double quiet = 1;
  double missed_twice = 0.5;
  for (Site& site : sites_) {
    if (site.hits >= least_hits) {
      fired.push_back(&site);
      quiet += site.misses < 2 ? 1 : 0;
      missed_twice += site.misses == 2 ? 1 : 0;
    }
  }
  // A site's first miss is usually just the first sight of a hot page, so only further ones count.
  // The Good-Turing estimate: the sites with no miss so far will, between them, have about as many
  // misses as there are sites with exactly one.
  const auto due = [&](const Site* site) {
    return site->misses < 2 ? missed_twice / quiet : static_cast<double>(site->misses - 1);
  };
  std::sort(fired.begin(), fired.end(), [&](const Site* a, const Site* b) {
    return due(a) / static_cast<double>(a->hits) < due(b) / static_cast<double>(b->hits);
  });

  double allowance = misses_given_up * static_cast<double>(total_.misses);
  std::uint64_t shed = 0;
  std::vector<Site*> idle;
  for (Site* site : fired) {
    if (due(site) <= allowance) {
      allowance -= due(site);
      shed += site->hits;
      idle.push_back(site);
    }
  }
  if (static_cast<double>(shed) < hits_shed * static_cast<double>(total_.hits)) {
    return false;
  }
  drop(idle);
  begin_window();
  return true;
}

// From now on, a dropped site's references are estimated from the sites that fired along with it.
void Pruner::drop(std::span<Site* const> idle) {
  double references = 0;
  auto hits_left = static_cast<double>(total_.hits);
  for (Site* site : idle) {
    site->dropped = true;
    references += site->references * static_cast<double>(site->hits);
    hits_left -= static_cast<double>(site->hits);
  }
  for (Site& site : sites_) {
    site.references += !site.dropped && site.hits > 0 ? references / hits_left : 0;
  }
}

void Pruner::end_burst() {
  if (total_.misses >= 3 * least_misses || total_.hits >= 2 * plenty_of_hits) {
    begin_window();
  }
}

void Pruner::reopen() {
  sites_.clear();
  has_observed_ = false;
  begin_window();
}

void Pruner::begin_window() {
  for (Site& site : sites_) {
    site.hits = site.misses = 0;
  }
  total_ = {};
  hits_at_last_review_ = 0;
}

}  // namespace tessera
