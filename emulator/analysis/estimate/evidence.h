// What a stream is evidence of, and what it is not.
#pragma once

#include "emulator/analysis/estimate/score.h"
#include "emulator/analysis/results/projection.h"
#include "emulator/analysis/results/request.h"

namespace tessera {

/// Why there can be no reduction at all. Empty if there can.
std::string why_too_thin(const Projection& projection, const Score& baseline);
/// Whether a model misses more in lead-ins than after them, beyond doubt and by enough to matter.
bool shows_drift(const Score& model, const Score& baseline, const TimedWeigher& bursts);
/// For rows that have their intervals, of which the baseline or some other `shows_drift`.
void allow_for_drift(Projection& projection, bool in_baseline);
/// Withholds the reductions if too little was proved.
void judge_timed_bursts(Projection& projection, const Score& baseline, const TimedWeigher& bursts);
/// Whether this row, which is one of the projection's, can have a reduction.
bool can_judge(const RowResult& row, const Projection& projection);
/// Adds a note for each way in which the stream misleads about the rows.
void note_limits(Projection& projection, const Request& request);

}  // namespace tessera
