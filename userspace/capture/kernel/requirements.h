#pragma once

#include <sys/types.h>

#include <string>

namespace tessera {

/// Whether the kernel describes its types.
bool has_btf();

/// What a capture takes of the kernel. Each includes those before it.
enum class Needs { tracepoints, perf_events, uprobes };

/// Throws an Error that names what this machine or user lacks for capture, and the way forward.
void check_requirements(Needs needs);

/// Why the TLB probes cannot be loaded here, be it a seccomp profile or lockdown. Empty if they
/// can.
std::string obstacle_to_ebpf(Needs needs);

/// Why the mappings and code of a process cannot be read, as the `tlb` stream must. Empty if they
/// can, or it has gone.
std::string obstacle_to_reading(pid_t process);

/// Throws an Error that says so.
void check_readable(pid_t process);

/// A capture takes one for each thread or process. A command that has been forked keeps its limit.
void allow_many_descriptors();

}  // namespace tessera
