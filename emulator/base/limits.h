// What bounds the memory that bad input can take. docs/robustness.md lists the same.
#pragma once

#include <cstddef>
#include <cstdint>

#include "emulator/base/units.h"

namespace tessera::limit {

// Imported traces.
inline constexpr Bytes line{1 << 20};
inline constexpr std::uint64_t blank_lines = 1'000'000;  ///< In a row.
inline constexpr Bytes record_extent{std::uint64_t{1} << 40U};

// Compressed files.
inline constexpr Bytes decompression_window{512 << 20};
/// Bytes out for each byte in. No trace comes to this: zstd passes 14,600 only on runs of one byte.
inline constexpr std::uint64_t expansion = 16'384;

// A .tsr file.
inline constexpr Bytes chunk{16 << 20};
inline constexpr std::size_t streams = 16;
inline constexpr std::size_t labels_in_chunk = 65'536;
inline constexpr Bytes label{8 << 10};
/// All of a trace's labels may come to this, or to so many times the bytes before them.
inline constexpr Bytes labels{32 << 20};
inline constexpr std::uint64_t label_expansion = 128;

// Models.
inline constexpr std::size_t spec_length = 2048;
inline constexpr std::size_t levels = 8;
inline constexpr std::size_t specs_in_sweep = 100'000;
/// Of a stream, at one time, where each has a cache of its own.
inline constexpr std::size_t stream_threads = 65'536;
inline constexpr std::size_t worker_threads = 256;
/// Of what the system allows. The rest is room for what grows between two looks.
inline constexpr std::uint64_t percent_of_memory = 95;

}  // namespace tessera::limit
