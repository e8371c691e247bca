// LIRS: most slots go to the pages whose last two uses were closest together (LIR). The other pages
// (HIR) pass through a queue of 1% of the slots. A stack holds all that were used since the least
// recent LIR page; an HIR page that is used while still in it changes places with that one.
#include "emulator/model/containers/page_queues.h"

namespace tessera {
namespace {

class Lirs {
 public:
  explicit Lirs(Basics basics) : lir_share_(basics.size - std::max(basics.size / 100, 1U)) {}

  Verdict request(PageId page, Residents& residents) {
    auto stacked = stack_.find(page);
    const auto queued = queue_.find(page);
    const bool was_stacked = stacked != Order::none;
    const bool was_lir = was_stacked && stack_[stacked].count == lir;
    const bool hit = was_lir || queued != Order::none;
    if (queued != Order::none) {
      queue_.erase(queued);
    } else if (!hit && residents.full()) {
      residents.evict(queue_.erase(queue_.oldest(all)));
    }

    if (was_stacked) {
      stack_.move(stacked, all);
    } else {
      stacked = stack_.push(all, page);
    }
    if (!was_lir && (was_stacked || lir_count_ < lir_share_)) {
      stack_[stacked].count = lir;
      ++lir_count_;
    } else if (!was_lir) {
      queue_.push(all, page);
    }
    if (lir_count_ > lir_share_) {
      queue_.push(all, stack_.erase(stack_.oldest(all)));
      --lir_count_;
    }
    prune();
    return hit ? Verdict::hit : Verdict::miss;
  }

  bool erase(PageId page) {
    const auto stacked = stack_.find(page);
    if (stacked == Order::none || stack_[stacked].count != lir) {
      return queue_.erase_from({all}, page);
    }
    stack_.erase(stacked);
    --lir_count_;
    prune();
    return true;
  }
  void anticipate(std::span<const PageId> pages) const { stack_.anticipate(pages); }

 private:
  enum Name : std::uint8_t { all };
  using Order = PageQueues<Name, 1>;
  static constexpr std::uint8_t lir = 1;

  void prune() {
    while (stack_.size(all) > 0 && stack_[stack_.oldest(all)].count != lir) {
      stack_.erase(stack_.oldest(all));
    }
  }

  std::uint32_t lir_share_;
  std::uint32_t lir_count_ = 0;
  Order stack_;  // Its oldest page is always LIR.
  Order queue_;  // The resident HIR pages.
};

}  // namespace

Design lirs_design() {
  return {"lirs",
          "keeps the pages whose last two uses were closest together",
          "Jiang and Zhang",
          {},
          plan_plain_queues<Lirs>};
}

}  // namespace tessera
