// 2Q: a new page enters a FIFO, and leaves a ghost when it falls out. A page that comes back while
// its ghost lasts enters the main LRU. The FIFO gives up a page only when it is over its quarter.
#include "emulator/model/containers/page_queues.h"

namespace tessera {
namespace {

class TwoQueue {
 public:
  explicit TwoQueue(Basics basics)
      : fifo_share_(basics.size / 4), most_ghosts_(std::max(basics.size / 2, 1U)) {}

  Verdict request(PageId page, Residents& residents) {
    const auto node = queues_.find(page);
    const bool known = node != Queues::none;
    if (known && queues_[node].queue != ghosts) {
      if (queues_[node].queue == main) {
        queues_.move(node, main);
      }
      return Verdict::hit;
    }
    if (known) {
      queues_.erase(node);
    }
    if (residents.full() && queues_.size(fifo) > fifo_share_) {
      residents.evict(queues_.move(queues_.oldest(fifo), ghosts));
      queues_.trim(ghosts, most_ghosts_);
    } else if (residents.full()) {
      residents.evict(queues_.erase(queues_.oldest(main)));
    }
    queues_.push(known ? main : fifo, page);
    return Verdict::miss;
  }

  bool erase(PageId page) { return queues_.erase_from({fifo, main}, page); }
  void anticipate(std::span<const PageId> pages) const { queues_.anticipate(pages); }

 private:
  enum Name : std::uint8_t { fifo, ghosts, main };
  using Queues = PageQueues<Name, 3>;

  std::uint32_t fifo_share_;
  std::uint32_t most_ghosts_;
  Queues queues_;
};

}  // namespace

Design two_queue_design() {
  return {"2q",
          "a FIFO for new pages, and an LRU for those that come back",
          "Johnson and Shasha",
          {},
          plan_plain_queues<TwoQueue>};
}

}  // namespace tessera
