// Traces that come as several files: DynamoRIO's, with one for each thread, and blktrace's, with
// one for each CPU.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "emulator/trace/bytes.h"

namespace tessera {

/// If `path` is `NAME.blktrace.N` and other CPUs have such files beside it, all of them.
std::vector<std::string> files_of_each_cpu(const std::string& path);

/// The parts as one file, decompressed: threads in order of name, and CPUs merged by time. `path`
/// is a CPU's file, or a folder that has the parts in it or in its `trace` subfolder. Throws an
/// Error if there are none. `announce` says on standard error what is read and what is left out.
std::unique_ptr<ByteSource> read_trace_parts(const std::string& path, bool announce);

/// Whether `file` leads to one of the parts that `path` stands for.
bool is_trace_part(const std::string& file, const std::string& path);

}  // namespace tessera
