// What a stream is evidence of, and what it is not.
#pragma once

#include "emulator/analysis/estimate/score.h"
#include "emulator/analysis/results/projection.h"
#include "emulator/analysis/results/request.h"

namespace tessera {

/// Whether it has enough misses, beyond those of its cold start, to estimate anything from.
bool has_enough_misses(const Score& baseline);
/// Why there can be no reduction at all. Empty if there can.
std::string why_too_thin(const Projection& projection, const Score& baseline);
/// Withholds the reductions if too little was proved. `bursts` are those beyond the warm-up, and
/// `misses` are the baseline's before any correction.
void judge_timed_bursts(Projection& projection, std::uint64_t bursts, double misses);
/// Whether this row, which is one of the projection's, can have a reduction.
bool can_judge(const RowResult& row, const Projection& projection);
/// Adds a note for each way in which the stream misleads about the rows.
void note_limits(Projection& projection, const Request& request);

}  // namespace tessera
