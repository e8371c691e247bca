// Kernels differ in how they run a probed instruction, so each is tried before a target is.
#pragma once

#include <span>
#include <string>

#include "userspace/capture/x86/forms.h"

namespace tessera {

/// Runs instructions of the allow-list in a throwaway child, with and without probes, and compares
/// registers, flags and memory. Returns what went wrong, or nothing if probes are harmless here.
/// It needs what `check_requirements(Needs::uprobes)` asks for.
std::string self_check(UprobeApi api = best_uprobe_api());
std::string self_check(UprobeApi api, std::span<const Form> forms);

}  // namespace tessera
