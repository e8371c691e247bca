// Synthetic streams, described like designs: `KIND[:key=value,…]`, and `A+B` for A and then B.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "emulator/base/random.h"
#include "emulator/model/settings.h"

namespace tessera {

using Emit = std::function<void(PageNumber)>;
using Program = std::function<void(Random&, const Emit&)>;

struct Generator {
  std::string_view name;
  std::string_view summary;
  std::vector<Parameter> parameters;  ///< Besides `first` and `seed`.
  Program (*plan)(Settings& settings);
};

std::vector<Generator> pattern_generators();
std::vector<Generator> adversary_generators();
const std::vector<Generator>& generators();

/// The parameters that every generator takes.
inline constexpr Parameter first_parameter{"first", "0", "added to every page number"};

struct SyntheticStream {
  std::string text;  ///< With every default filled in.
  std::function<void(const Emit&)> run;
};

/// Throws a UsageError that names the key at fault.
SyntheticStream parse_generator(std::string_view text);

/// Emits `count` pages from `first` on, `stride` apart.
void emit_run(const Emit& emit, PageNumber first, std::uint64_t count, std::uint64_t stride = 1);

// Limits on a generator's counts, such that no page number can overflow.
inline constexpr std::uint64_t most_pages = std::uint64_t{1} << 28U;
inline constexpr std::uint64_t most_repeats = std::uint64_t{1} << 32U;
inline constexpr std::uint64_t most_references = std::uint64_t{1} << 48U;

}  // namespace tessera
