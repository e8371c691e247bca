#include "userspace/capture/tlb/pruner.h"

#include <algorithm>

namespace tessera {
namespace {

constexpr std::uint64_t least_misses = 100;
// A round may give up this share of the misses, and must shed this share of the hits for it. So
// rounds are few, and little is given up in all.
constexpr double misses_given_up = 0.01;
constexpr double hits_shed = 0.3;

}  // namespace

Pruner::Pruner()
    : first_level_(std::array{parse_spec("lru:size=64,ways=16,scope=thread")}),
      builder_(0, {.task = true, .site = true}) {}

void Pruner::observe(std::span<const Reference> hits) {
  for (const Reference& hit : hits) {
    if (builder_.full()) {
      observe_batch();
    }
    builder_.add(hit);
  }
  observe_batch();
}

void Pruner::observe_batch() {
  builder_.take(batch_);
  first_level_.feed(batch_, [this](std::size_t, const Keys&, std::span<const Verdict> verdicts) {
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
  });
}

bool Pruner::review() {
  if (total_.misses < least_misses || total_.hits < hits_at_last_review_ * 5 / 4) {
    return false;
  }
  hits_at_last_review_ = total_.hits;

  std::vector<Site*> fired;
  double never_missed = 1;
  double missed_once = 0.5;
  for (Site& site : sites_) {
    if (site.hits > 0) {
      fired.push_back(&site);
      never_missed += site.misses == 0 ? 1 : 0;
      missed_once += site.misses == 1 ? 1 : 0;
    }
  }
  // Good and Turing: the sites that have not missed yet are together due about as many misses as
  // there are sites that missed once.
  const auto due = [&](const Site* site) {
    return site->misses > 0 ? static_cast<double>(site->misses) : missed_once / never_missed;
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
  for (Site* site : idle) {
    site->dropped = true;
  }
  begin_window();
  return true;
}

void Pruner::reopen() {
  sites_.clear();
  begin_window();
}

void Pruner::begin_window() {
  for (Site& site : sites_) {
    site = {.dropped = site.dropped};
  }
  total_ = {};
  hits_at_last_review_ = 0;
}

}  // namespace tessera
