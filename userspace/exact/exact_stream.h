// What all the traced processes add to: one stream of batches, and its names.
#pragma once

#include <functional>
#include <span>

#include "emulator/trace/numbering.h"
#include "userspace/capture/tlb/huge_pages.h"
#include "userspace/capture/tlb/labeller.h"

namespace tessera {

/// Receives the stream as it is made. The labels come before the batch that needs them.
using ExactConsumer = std::function<void(std::span<const tsr::Label>, const Batch&)>;

struct ExactStream {
  ExactStream(ExactConsumer consumer, bool model_huge_pages);

  /// Its `position` is filled in.
  void add(Event event);
  /// Hands the batch so far to the consumer.
  void deliver();
  /// Null if it cannot be opened.
  const CodeFile* code_file(const std::string& path);

  ExactConsumer consume;
  Batch batch;
  PageNumbering numbering;
  std::vector<tsr::Label> labels;
  Labeller labeller;
  HugePages huge_pages;
  std::map<std::string, CodeFile> files;  ///< By device and inode.
  std::uint64_t filtered = 0;
};

}  // namespace tessera
