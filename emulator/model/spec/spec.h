// Specs: `NAME[:key=value,…]`, joined by `+` into a hierarchy.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "emulator/model/design.h"
#include "emulator/trace/info.h"

namespace tessera {

inline constexpr Bytes widest_readahead{64 << 20};

enum class Presence : std::uint8_t { touched, all };
enum class Scope : std::uint8_t { shared, thread };

/// The defaults that depend on the stream.
struct SpecDefaults {
  Presence presence = Presence::touched;
  Scope scope = Scope::shared;
  std::optional<Bytes> size;               ///< Without it, a spec must give its own.
  std::optional<std::uint32_t> readahead;  ///< In pages. Without it, each design has its own.
  std::uint64_t seed_offset = 0;           ///< Added to every seed, but not to the text.

  static SpecDefaults of(const StreamInfo& stream);
};

/// What one entry of a cache covers: `arity` adjacent pages of size `page`.
struct Granularity {
  Bytes page = base_page;
  std::uint32_t arity = 1;
  Presence presence = Presence::all;

  /// Whether an entry can hit while lacking the page that is wanted.
  [[nodiscard]] bool partial() const { return arity > 1 && presence == Presence::touched; }
  // NOLINTNEXTLINE(modernize-use-nullptr): it mistakes the 0 that the compiler compares with.
  auto operator<=>(const Granularity&) const = default;
};

struct LevelSpec {
  std::string_view design;
  std::uint32_t size = 0;
  Granularity granularity;
  Scope scope = Scope::shared;
  Blueprint blueprint;
  bool is_memory = false;
  std::uint32_t readahead = 0;  ///< The widest window, in pages.
};

struct ModelSpec {
  std::string text;               ///< With every default filled in.
  std::vector<LevelSpec> levels;  ///< Each sees the misses of the one before.

  /// The level whose misses are the model's.
  [[nodiscard]] const LevelSpec& last() const { return levels.back(); }
  [[nodiscard]] std::uint32_t slots_checked() const { return last().blueprint.slots_checked; }
  [[nodiscard]] bool randomised() const;
  /// What it takes as it is built, whatever the trace.
  [[nodiscard]] Bytes least_memory() const;
};

/// Throws a UsageError that names the key at fault and the nearest valid values.
ModelSpec parse_spec(std::string_view text, const SpecDefaults& defaults = {});
/// For trying many, since a refusal is far quicker without a remedy.
std::optional<ModelSpec> spec_if_valid(std::string_view text, const SpecDefaults& defaults);

}  // namespace tessera
