// S3-FIFO: a new page enters a small FIFO. It leaves that for the main FIFO if it was hit twice,
// and otherwise as a ghost, whose return goes straight to the main one. There, each hit (up to
// three) buys another lap.
#include "emulator/model/containers/page_queues.h"

namespace tessera {
namespace {

class S3Fifo {
 public:
  explicit S3Fifo(Basics basics)
      : small_share_(std::max(basics.size / 10, 1U)),
        main_share_(basics.size - small_share_),
        most_ghosts_(static_cast<std::uint32_t>(std::uint64_t{basics.size} * 9 / 10)) {}

  Verdict request(PageId page, Residents& residents) {
    const auto node = queues_.find(page);
    const bool known = node != Queues::none;
    if (known && queues_[node].queue != ghosts) {
      queues_[node].count = std::min(queues_[node].count + 1, 3);
      return Verdict::hit;
    }
    if (known) {
      queues_.erase(node);
    }
    has_evicted_ = has_evicted_ || residents.full();
    while (residents.full()) {
      const bool from_main = queues_.size(main) > main_share_ || queues_.size(small) == 0;
      from_main ? evict_from_main(residents) : evict_from_small(residents);
    }
    const bool overflows = !has_evicted_ && queues_.size(small) >= small_share_;
    queues_.push(known || overflows ? main : small, page);
    return Verdict::miss;
  }

  bool erase(PageId page) { return queues_.erase_from({small, main}, page); }
  void anticipate(std::span<const PageId> pages) const { queues_.anticipate(pages); }

 private:
  enum Name : std::uint8_t { small, ghosts, main };
  using Queues = PageQueues<Name, 3>;

  /// Evicts nothing if every page there has earned promotion.
  void evict_from_small(Residents& residents) {
    while (residents.full() && queues_.size(small) > 0) {
      const auto node = queues_.oldest(small);
      if (std::exchange(queues_[node].count, 0) >= 2) {
        queues_.move(node, main);
      } else {
        residents.evict(queues_.move(node, ghosts));
        queues_.trim(ghosts, most_ghosts_);
      }
    }
  }

  void evict_from_main(Residents& residents) {
    while (queues_[queues_.oldest(main)].count > 0) {
      --queues_[queues_.oldest(main)].count;
      queues_.move(queues_.oldest(main), main);
    }
    residents.evict(queues_.erase(queues_.oldest(main)));
  }

  std::uint32_t small_share_;
  std::uint32_t main_share_;
  std::uint32_t most_ghosts_;
  bool has_evicted_ = false;
  Queues queues_;
};

}  // namespace

Design s3fifo_design() {
  return {"s3fifo",
          "a small FIFO weeds out pages that are used once; a main FIFO keeps the rest",
          "Yang et al.",
          {},
          plan_plain_queues<S3Fifo>};
}

}  // namespace tessera
