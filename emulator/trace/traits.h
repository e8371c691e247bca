// What follows from a stream's kind, fidelity and source. Nothing else asks for those by name.
#pragma once

#include "emulator/trace/info.h"

namespace tessera {

/// Linux's default widest window, in pages.
inline constexpr std::uint32_t usual_readahead = 32;

struct StreamTraits {
  explicit StreamTraits(const StreamInfo& stream);

  std::string_view title;
  bool is_tlb;         ///< Each thread has a cache of its own, and the CPU gives the usual size.
  bool is_page_cache;  ///< Its pages are those of files, and a read that misses fetches some.

  bool has_gaps;    ///< It is a part of what happened, so its reductions are estimates.
  bool is_sampled;  ///< It says where misses fall, and not in what order.
  /// Its bursts say how long they really took, and how many instructions they ran.
  bool is_timed = false;
  /// The models start empty where the real cache did not, so their first misses prove nothing.
  bool cold_start;
  /// Whether it has every page that the target touched, each as itself.
  bool sees_all_pages;
  std::string_view reference_noun;

  std::string method;              ///< How it was obtained, in words.
  std::string_view more_evidence;  ///< What would tell more, besides a longer run.
  std::uint32_t readahead = 0;     ///< The usual window, in pages.

  /// The references that hit in a first-level TLB, and that the stream only counts.
  double filtered;
  /// A smaller model would have missed on many of those.
  std::uint32_t least_size;
};

}  // namespace tessera
