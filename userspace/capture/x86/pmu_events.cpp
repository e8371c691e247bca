#include "userspace/capture/x86/pmu_events.h"

#include <perfmon/pfmlib.h>

#include "emulator/base/error.h"

namespace tessera {
namespace {

/// The first list of names that all exist on this CPU.
PmuEvents first_known(std::initializer_list<std::initializer_list<const char*>> choices) {
  for (const auto& names : choices) {
    PmuEvents events;
    for (const char* name : names) {
      if (const auto event = encode_event(name)) {
        events.push_back(*event);
      }
    }
    if (events.size() == names.size()) {
      return events;
    }
  }
  return {};
}

PmuEvents sampling(PmuEvents events, std::uint64_t period) {
  for (perf_event_attr& event : events) {
    event.sample_period = period;
    event.sample_type = PERF_SAMPLE_IP | PERF_SAMPLE_ADDR | PERF_SAMPLE_DATA_SRC;
  }
  return events;
}

}  // namespace

std::optional<perf_event_attr> encode_event(const std::string& name) {
  perf_event_attr event{.size = sizeof event};
  // pfm_perf_encode_arg_t. Its header has a copy of the kernel's definitions, which would clash.
  struct {
    perf_event_attr* event;
    char** full_name;
    std::size_t size;
    int index, cpu, flags, padding;
  } request{.event = &event, .size = sizeof request};
  const bool known =
      pfm_initialize() == PFM_SUCCESS &&
      pfm_get_os_event_encoding(name.c_str(), PFM_PLM3, PFM_OS_PERF_EVENT_EXT, &request) == 0;
  event.exclude_guest = 0;  // Inside a guest, that is no use and some kernels refuse it.
  return known ? std::optional(event) : std::nullopt;
}

PmuEvents events_to_sample(std::uint64_t period, std::optional<std::uint32_t> ibs) {
  if (ibs) {
    constexpr std::uint64_t count_operations = 1U << 19U;  // Rather than cycles.
    return sampling({{.type = *ibs, .config = count_operations}}, period);
  }
  return sampling(first_known({{"MEM_INST_RETIRED:STLB_MISS_LOADS:precise=2",
                                "MEM_INST_RETIRED:STLB_MISS_STORES:precise=2"},
                               {"MEM_UOPS_RETIRED:STLB_MISS_LOADS:precise=2",
                                "MEM_UOPS_RETIRED:STLB_MISS_STORES:precise=2"}}),
                  period);
}

PmuEvents named_event_to_sample(const std::string& name, std::uint64_t period) {
  const auto event = encode_event(name);
  if (!event) {
    throw UsageError("libpfm4 knows no event '{}' on this CPU; `showevtinfo` lists its names",
                     name);
  }
  return sampling({*event}, period);
}

PmuEvents events_to_count(std::string_view cpu) {
  PmuEvents events = first_known(
      {{"DTLB_LOAD_MISSES:WALK_COMPLETED", "DTLB_STORE_MISSES:WALK_COMPLETED"},
       {"L1_DTLB_MISS:TLB_RELOAD_4K_L2_MISS:TLB_RELOAD_COALESCED_PAGE_MISS:TLB_RELOAD_2M_L2_MISS:"
        "TLB_RELOAD_1G_L2_MISS"}});
  if (events.empty() && cpu.starts_with("zen")) {  // libpfm4 4.13 is older than Zen 5.
    events.push_back({.type = PERF_TYPE_RAW, .config = 0xf045});
    events.back().exclude_kernel = 1;
  }
  return events;
}

}  // namespace tessera
