// Caches written as plainly as possible, to check the real ones against.
#pragma once

#include <algorithm>
#include <functional>
#include <list>
#include <map>

#include "tests/support/streams.h"

namespace tessera::test {

/// LRU sets, chosen by page mod sets.
class PlainLru {
 public:
  PlainLru(std::size_t sets, std::size_t ways) : sets_(sets), ways_(ways) {}

  bool misses(PageNumber page) {
    std::list<PageNumber>& set = sets_[page % sets_.size()];
    const bool missed = set.remove(page) == 0;
    set.push_front(page);
    set.resize(std::min(set.size(), ways_));
    return missed;
  }

  void erase(PageNumber page) { sets_[page % sets_.size()].remove(page); }

 private:
  std::vector<std::list<PageNumber>> sets_;
  std::size_t ways_;
};

inline Misses each(const Pages& pages, const std::function<bool(PageNumber)>& misses) {
  Misses result;
  for (const PageNumber page : pages) {
    result.push_back(misses(page));
  }
  return result;
}

}  // namespace tessera::test
