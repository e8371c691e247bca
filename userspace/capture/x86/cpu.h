#pragma once

#include <string_view>

namespace tessera {

/// The name of the preset for an x86 CPU, or nothing. Hypervisors misreport CPUID's own TLB leaves,
/// so this goes by family and model.
std::string_view cpu_name(std::string_view vendor, unsigned family, unsigned model);

/// The name of this machine's CPU preset, or nothing.
std::string_view this_cpu();

}  // namespace tessera
