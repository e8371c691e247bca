// Projecting from samples of misses, such as a CPU's counters give.
#pragma once

#include <map>
#include <optional>

#include "emulator/analysis/results/projection.h"
#include "emulator/model/engine/emulator.h"
#include "emulator/trace/batch_builder.h"

namespace tessera {

/// Turns samples into a stream that models can be given. Thinning leaves random accesses as they
/// were: they hit as often. But it tears a sweep through memory into pages far apart, which no
/// design could help. So where a site's samples advance steadily, this closes the gaps again.
class Unthinner {
 public:
  /// Takes each batch in turn. The result has the same references, with some at other pages.
  const Batch& operator()(const Batch& samples);

 private:
  struct Sweep {
    PageNumber last = 0;
    int steps = 0;      // In a row and in one direction, which is its sign.
    double stride = 1;  // Pages from one miss to the next, on average.
    double page = 0;
    PageNumber base = 0;
  };

  PageNumber place(Sweep& sweep, PageNumber page);

  double period_ = 1;
  std::map<std::pair<std::uint32_t, SiteId>, Sweep> sweeps_;  // By thread and site.
  std::uint64_t sweeps_found_ = 0;
  BatchBuilder builder_{0, {.task = true}};
  Batch batch_;
};

/// Does to an exact stream what sampling would: keeps one in `period` of the misses of `tlb`.
class Thinner {
 public:
  Thinner(const ModelSpec& tlb, std::uint32_t period, Fields fields);

  /// Takes each batch in turn.
  const Batch& operator()(const Batch& batch);

 private:
  Emulator tlb_;
  std::uint32_t period_;
  std::uint64_t misses_ = 0;
  BatchBuilder builder_;
  Batch batch_;
};

class HotPages {
 public:
  /// Takes each batch in turn.
  void add(const Batch& batch);
  /// Most samples first.
  [[nodiscard]] std::vector<HotPage> hottest(std::size_t count) const;

 private:
  std::vector<HotPage> pages_;  // By id.
};

}  // namespace tessera
