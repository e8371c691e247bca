#pragma once

#include "emulator/trace/info.h"
#include "userspace/capture/target.h"

namespace tessera {

/// The name of this machine's CPU preset, or nothing.
std::string_view this_cpu();

/// Describes a capture of `target`, here and now.
Origin origin_of(const Target& target);

}  // namespace tessera
