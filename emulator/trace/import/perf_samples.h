// What the outputs of `perf script` and `perf mem report` have in common.
#pragma once

#include "emulator/trace/import/records.h"

namespace tessera::import {

inline StreamInfo sampled_stream() {
  return {.kind = StreamKind::tlb,
          .fidelity = Fidelity::sampled,
          .fields = {.task = true, .site = true},
          .begins_mid_run = true,
          .left_out =
              "Samples lack the references between them, so they miss far more than the real "
              "stream. Use them to find hot pages and sites."};
}

/// Each process has a space of its own.
inline void add_sample(Reference like, std::uint64_t address, Records& records) {
  like.space = SpaceId{like.process};
  if (address == 0) {
    records.skip("samples without a data address (perf record needs -d)");
  } else {
    records.add_bytes(like, address);
  }
}

}  // namespace tessera::import
