// What the workloads share: their flags, their randomness and their checksum.
#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <span>
#include <string>

#include "emulator/base/error.h"
#include "emulator/base/names.h"
#include "emulator/base/random.h"

namespace tessera::workload {

struct Options {
  std::uint64_t bytes;
  std::uint64_t operations;
  Random random{1};
  std::string folder;

  /// How many `T` fill the memory asked for.
  template <class T>
  [[nodiscard]] std::uint32_t count_of() const {
    return static_cast<std::uint32_t>(bytes / sizeof(T));
  }
};

inline void read_flags(std::span<char*> arguments, Options& options) {
  constexpr std::array<std::string_view, 4> flags{"--size", "--operations", "--seed", "--dir"};
  for (; !arguments.empty(); arguments = arguments.subspan(2)) {
    const std::string_view flag = flags[choose("flag", arguments[0], flags)];
    if (arguments.size() < 2) {
      throw UsageError("{} needs a value", flag);
    }
    if (flag == "--size") {
      options.bytes = raw(parse_bytes(flag, arguments[1]));
    } else if (flag == "--operations") {
      options.operations = parse_count(flag, arguments[1]);
    } else if (flag == "--seed") {
      options.random = Random(parse_count(flag, arguments[1]));
    } else {
      options.folder = arguments[1];
    }
  }
  if (options.bytes < 1U << 20U || options.bytes > std::uint64_t{8} << 30U) {
    throw UsageError("--size must be from 1MiB to 8GiB");
  }
}

/// Runs `work` with `options` as the flags amend them, and prints the checksum that it returns.
inline int run(int argc, char** argv, Options options, std::uint64_t (*work)(Options&)) {
  try {
    read_flags(std::span(argv, argc).subspan(1), options);
    fmt::print("checksum {:016x}\n", mix(work(options)));
    return 0;
  } catch (const Error& error) {
    fmt::print(stderr, "{}: {}\n", argv[0], error.what());
    return dynamic_cast<const UsageError*>(&error) != nullptr ? 2 : 1;
  }
}

}  // namespace tessera::workload
