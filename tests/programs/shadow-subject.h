#pragma once

#include <cstdint>

namespace tessera::test {

/// Where shadow-subject makes the references that are the same in every run.
constexpr std::uint64_t subject_arena = 0x7000'0000;
constexpr std::uint64_t subject_arena_size = 2 << 20;

}  // namespace tessera::test
