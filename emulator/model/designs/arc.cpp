// ARC: one LRU queue for pages seen once and one for pages seen again, each with a ghost queue of
// what it has evicted. A hit on a ghost moves the target size of the first queue in its favour.
#include "emulator/model/containers/page_queues.h"

namespace tessera {
namespace {

class Arc {
 public:
  explicit Arc(Basics basics) : size_(basics.size) {}

  Verdict request(PageId page, Residents& residents) {
    const auto node = queues_.find(page);
    if (node == Queues::none) {
      make_room_for_new_page(residents);
      queues_.push(once, page);
      return Verdict::miss;
    }
    const Name queue = queues_[node].queue;
    const bool ghost = queue == once_ghosts || queue == again_ghosts;
    if (ghost) {
      const double others = queues_.size(queue == once_ghosts ? again_ghosts : once_ghosts);
      const double step = std::max(others / queues_.size(queue), 1.0);
      target_ = std::clamp<double>(target_ + (queue == once_ghosts ? step : -step), 0, size_);
      replace(queue == again_ghosts, residents);
    }
    queues_.move(node, again);
    return ghost ? Verdict::miss : Verdict::hit;
  }

  bool erase(PageId page) { return queues_.erase_from({once, again}, page); }
  void anticipate(std::span<const PageId> pages) const { queues_.anticipate(pages); }

 private:
  enum Name : std::uint8_t { once, again, once_ghosts, again_ghosts };  // T1, T2, B1 and B2.
  using Queues = PageQueues<Name, 4>;

  void make_room_for_new_page(Residents& residents) {
    if (queues_.size(once) == size_) {
      residents.evict(queues_.erase(queues_.oldest(once)));
      return;
    }
    if (queues_.size(once) + queues_.size(once_ghosts) == size_) {
      queues_.erase(queues_.oldest(once_ghosts));
    } else if (queues_.total() == std::size_t{2} * size_) {
      queues_.erase(queues_.oldest(again_ghosts));
    }
    replace(false, residents);
  }

  void replace(bool for_again_ghost, Residents& residents) {
    if (!residents.full()) {
      return;
    }
    const double held = queues_.size(once);
    const bool over = held > 0 && (held > target_ || (held == target_ && for_again_ghost));
    residents.evict(over || queues_.size(again) == 0
                        ? queues_.move(queues_.oldest(once), once_ghosts)
                        : queues_.move(queues_.oldest(again), again_ghosts));
  }

  std::uint32_t size_;
  double target_ = 0;
  Queues queues_;
};

}  // namespace

Design arc_design() {
  return {"arc",
          "balances recency and frequency, guided by what it has evicted",
          "Megiddo and Modha, FAST 2003",
          {},
          plan_plain_queues<Arc>};
}

}  // namespace tessera
