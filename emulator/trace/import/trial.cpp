#include "emulator/trace/import/trial.h"

#include "emulator/trace/memory.h"

namespace tessera::import {

Trial try_reading(const InputFormat& format, std::string_view text, const Decision& decision) {
  // A wrong reading may take any number for a length, so the work has to be bounded.
  constexpr std::uint64_t most_references = 2 * Batch::capacity;
  Trial trial;
  const auto mix = [&](std::uint64_t value) {
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    trial.fingerprint = (trial.fingerprint ^ (trial.fingerprint >> 32U) ^ value) * golden_ratio + 1;
  };
  try {
    const auto reader =
        format.open(std::make_unique<Input>(std::make_unique<MemorySource>(text)), decision);
    for (Parcel parcel; !trial.counts.stopped_early && reader->next(parcel);) {
      const Batch& batch = parcel.batch;
      for (std::size_t i = 0; i < batch.size(); ++i) {
        const bool switched =
            i > 0 && !batch.threads.empty() && batch.threads[i] != batch.threads[i - 1];
        mix(batch.pages[i]);
        mix(std::uint64_t{raw(batch.ids[i])} * 2 + (switched ? 1 : 0));
      }
      trial.counts.references += batch.size();
      trial.counts.distinct_pages = batch.distinct_pages;
      trial.counts.stopped_early = trial.counts.references >= most_references;
    }
  } catch (const Error& error) {
    trial.failure = error;
  }
  return trial;
}

}  // namespace tessera::import
