#pragma once

#include <map>
#include <tuple>

#include "userspace/capture/programs.h"
#include "userspace/capture/recorder.h"
#include "userspace/capture/ring.h"

namespace tessera {

/// The streams that come from tracepoints: `page-cache` and `faults`.
class KernelStreams {
 public:
  static StreamInfo describe_page_cache();
  static StreamInfo describe_faults();

  KernelStreams(const Programs& programs, Recorder& recorder);

  /// Records waiting events and any losses. Returns false if more are waiting.
  bool drain();
  /// Records the rest, and notes what was not seen. The programs must be detached.
  void finish();

 private:
  void handle(const tsr_header& header);
  SpaceId space_of(const tsr_file& file);
  void note_what_was_missed();

  const Programs& programs_;
  Recorder& recorder_;
  std::map<std::tuple<std::uint64_t, std::uint32_t, std::uint32_t>, SpaceId> files_;
  Ring ring_;
};

/// The reference that an event stands for, apart from its page.
Reference reference_of(const tsr_header& header, const Recorder& recorder);

}  // namespace tessera
