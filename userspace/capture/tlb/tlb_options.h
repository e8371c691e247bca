#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace tessera {

enum class TlbSource : std::uint8_t { probe, exact, pmu, pmu_and_probe };
inline constexpr std::array<std::string_view, 4> tlb_source_names{"probe", "exact", "pmu",
                                                                  "pmu+probe"};

struct TlbOptions {
  TlbSource source = TlbSource::probe;
  /// The share of the time that probes may be armed. By default it depends on the target.
  std::optional<double> budget;
  bool huge_pages = true;  ///< Whether those that the target already has are modelled as such.
  std::string pmu_event;   ///< Instead of this CPU's own for TLB misses.
  std::optional<std::uint64_t> pmu_period;
};

}  // namespace tessera
