#pragma once

#include <map>
#include <tuple>

#include "userspace/capture/kernel/programs.h"
#include "userspace/capture/kernel/ring.h"
#include "userspace/capture/recording/recorder.h"

namespace tessera {

/// The streams that come from tracepoints: `page-cache` and `faults`.
class KernelStreams {
 public:
  static StreamInfo describe(StreamKind kind);

  KernelStreams(const Programs& programs, Recorder& recorder);

  /// Records waiting events and any losses. Returns false if more are waiting.
  bool drain();
  /// Records the rest, and notes what was not seen. The programs must be detached.
  void finish();

 private:
  struct File {
    SpaceId space{};
    PageNumber end = 0;  ///< No page from here on has been touched or can have been read ahead.
    std::optional<PageNumber> readahead_limit;
  };

  void handle(const tsr_header& header);
  void record(const tsr_file_access& access);
  void record(const tsr_file_drop& drop);
  File& file_of(const tsr_file& id);
  void note_what_was_missed();

  const Programs& programs_;
  Recorder& recorder_;
  std::map<std::tuple<std::uint64_t, std::uint32_t, std::uint32_t>, File> files_;
  std::uint32_t kernel_window_ = 0;  // The widest readahead of any file that was read, in pages.
  Ring ring_;
  FileRing file_ring_;
};

/// The reference that an event stands for, apart from its page.
Reference reference_of(const tsr_header& header, const Recorder& recorder);

}  // namespace tessera
