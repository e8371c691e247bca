// Which of the CPU's own events tell of TLB misses, and how to ask the kernel for them.
#pragma once

#include <linux/perf_event.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace tessera {

using PmuEvents = std::vector<perf_event_attr>;

/// A libpfm4 name, such as `MEM_INST_RETIRED:STLB_MISS_LOADS`, for user mode. Nothing if this CPU
/// has no such event. LIBPFM_FORCE_PMU names another CPU.
std::optional<perf_event_attr> encode_event(const std::string& name);

/// Events that sample one in `period` misses, with their data addresses. Empty if there are none.
/// AMD's IBS has the perf type `ibs`. It samples every kind of operation, and the BPF program picks
/// out the misses.
PmuEvents events_to_sample(std::uint64_t period, std::optional<std::uint32_t> ibs);
/// One event of the user's choice instead. Throws a UsageError if it is not known.
PmuEvents named_event_to_sample(const std::string& name, std::uint64_t period);
/// Events whose counts add up to the page walks of loads and stores. `cpu` names a preset.
PmuEvents events_to_count(std::string_view cpu);

}  // namespace tessera
