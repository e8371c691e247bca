#pragma once

#include <map>
#include <set>
#include <span>

#include "userspace/capture/kernel/programs.h"
#include "userspace/capture/process/procfs.h"
#include "userspace/capture/recording/recorder.h"
#include "userspace/capture/tlb/huge_pages.h"
#include "userspace/capture/tlb/labeller.h"

namespace tessera {

/// Writes the `tlb` stream of running processes, with what /proc says of the pages in it.
class TlbLog {
 public:
  TlbLog(Recorder& recorder, bool huge_pages);

  /// Fills in the reference's site.
  void add(Reference reference, CodePlace place);
  /// For one whose site came from `labeller`.
  void add(Reference reference);
  void add(Event::Kind kind, std::uint64_t value) { recorder_.add(StreamKind::tlb, kind, value); }
  void add(Event::Kind kind, Clock::time_point time) { add(kind, recorder_.since_start(time)); }
  /// For a TSR_UNMAPPING event.
  void unmap(const tsr_address& event);
  /// Records which threads and address spaces have ended. Call it before each run of references.
  void catch_up(const Programs& programs);

  [[nodiscard]] Labeller& labeller() { return labeller_; }
  void note(const std::string& sentence) { recorder_.note(StreamKind::tlb, sentence); }
  void figure(Figure figure, double value) { labeller_.figure(figure, value); }
  void finish();

 private:
  struct Space {
    pid_t process = 0;
    std::set<pid_t> threads;
    std::optional<std::vector<Mapping>> mappings;  // Since the last `catch_up`.
    std::map<std::uint64_t, Mapping> recorded;     // By start.
  };

  void record_mapping(SpaceId id, Space& space, std::uint64_t address);
  void invalidate(const Event& range);

  Recorder& recorder_;
  Labeller labeller_;
  HugePages huge_pages_;
  std::map<SpaceId, Space> spaces_;
};

}  // namespace tessera
