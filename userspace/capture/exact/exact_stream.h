// What all the traced processes add to: one stream of batches, and its names.
#pragma once

#include "emulator/trace/numbering.h"
#include "userspace/capture/tlb/huge_pages.h"
#include "userspace/capture/tlb/labeller.h"

namespace tessera {

struct ExactStream {
  ExactStream(Recorder& destination, bool model_huge_pages);

  /// Its `position` is filled in.
  void add(Event event);
  /// Hands the batch so far to the recorder.
  void deliver();
  /// Null if it cannot be opened.
  const CodeFile* code_file(const std::string& path);

  Recorder& recorder;
  Batch batch;
  PageNumbering numbering;
  Labeller labeller;
  HugePages huge_pages;
  std::map<std::string, CodeFile> files;  ///< By device and inode.
  std::uint64_t filtered = 0;
};

}  // namespace tessera
