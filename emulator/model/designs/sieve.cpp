// SIEVE: a hand moves from old pages to new, clearing the marks of those that were hit and evicting
// the first that was not. Unlike in clock, survivors stay put and new pages enter at the far end.
#include "emulator/model/containers/page_queues.h"

namespace tessera {
namespace {

class Sieve {
 public:
  explicit Sieve(Basics /*basics*/) {}

  Verdict request(PageId page, Residents& residents) {
    if (const auto node = queue_.find(page); node != Queue::none) {
      queue_[node].count = 1;
      return Verdict::hit;
    }
    while (residents.full()) {
      const auto node = hand_ == Queue::none ? queue_.oldest(all) : hand_;
      hand_ = queue_.newer(node);
      if (std::exchange(queue_[node].count, 0) == 0) {
        residents.evict(queue_.erase(node));
      }
    }
    queue_.push(all, page);
    return Verdict::miss;
  }

  bool erase(PageId page) {
    if (hand_ != Queue::none && queue_[hand_].page == page) {
      hand_ = queue_.newer(hand_);
    }
    return queue_.erase_from({all}, page);
  }
  void anticipate(std::span<const PageId> pages) const { queue_.anticipate(pages); }

 private:
  enum Name : std::uint8_t { all };
  using Queue = PageQueues<Name, 1>;

  Queue queue_;
  Queue::Handle hand_ = Queue::none;
};

}  // namespace

Design sieve_design() {
  return {"sieve",
          "a hand sweeps a FIFO, sparing the pages that were hit",
          "Zhang et al.",
          {},
          plan_plain_queues<Sieve>};
}

}  // namespace tessera
