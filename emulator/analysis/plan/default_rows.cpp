#include "emulator/analysis/plan/default_rows.h"

#include <fmt/core.h>

#include <algorithm>

#include "emulator/model/settings.h"

namespace tessera {
namespace {

constexpr std::uint32_t usual_ways = 16;

NamedSpec hashed_row(std::uint32_t pages) {
  const auto row = [](std::uint32_t size, std::uint32_t ways) {
    return NamedSpec{"hashed", fmt::format("lru:size={},ways={}", size, ways)};
  };
  if (pages <= usual_ways) {
    return row(pages, pages);
  }
  for (std::uint32_t distance = 0; distance <= usual_ways / 2; ++distance) {
    for (const std::uint32_t ways : {usual_ways - distance, usual_ways + distance}) {
      if (pages % ways == 0) {
        return row(pages, ways);
      }
    }
  }
  NamedSpec rounded = row(pages - pages % usual_ways, usual_ways);
  rounded.caveat = fmt::format("{} pages do not divide into sets, so hashed has {} fewer.", pages,
                               pages % usual_ways);
  return rounded;
}

}  // namespace

std::vector<NamedSpec> tlb_rows(const Cpu& cpu) {
  const std::string size = fmt::format("size={}", cpu.entries);
  const std::string sets = fmt::format("lru:{},ways={},index=", size, cpu.ways);
  const std::string baseline = sets + std::string(cpu.index);
  return {{"baseline", baseline},
          {"hashed", sets + "hash"},
          {"heat-sink", "heatsink:" + size},
          {"mosaic-4", sets + "mod,arity=4"},
          {"mosaic-16", sets + "mod,arity=16"},
          {"mosaic-64", sets + "mod,arity=64"},
          {"mosaic-4+heat-sink", "heatsink:" + size + ",arity=4"},
          {"huge-2M", baseline + ",page=2MiB"},
          {"full-lru", "lru:" + size},
          {"opt", "opt:" + size}};
}

std::vector<NamedSpec> memory_rows(std::uint32_t pages) {
  const std::string size = fmt::format("size={}", pages);
  return {{"lru", "lru:" + size},
          hashed_row(pages),
          {"heat-sink", "heatsink:" + size},
          {"2-random", "drandom:" + size},
          {"lru-2", "lruk:" + size},
          {"sampled", "sampled:" + size},
          {"companion", "companion:" + size},
          {"opt", "opt:" + size}};
}

std::vector<NamedSpec> page_cache_rows(std::uint32_t pages) {
  std::vector<NamedSpec> rows = memory_rows(pages);
  rows.insert(rows.begin(), {"baseline", fmt::format("linux:size={}", pages)});
  return rows;
}

std::vector<NamedSpec> default_rows(const StreamTraits& traits, Cpu cpu, std::uint32_t size) {
  cpu.entries = size;
  return traits.is_tlb          ? tlb_rows(cpu)
         : traits.is_page_cache ? page_cache_rows(size)
                                : memory_rows(size);
}

std::uint32_t default_memory(std::uint64_t distinct_pages) {
  const auto half = static_cast<std::uint32_t>(
      std::clamp<std::uint64_t>(distinct_pages / 2, 2, Settings::most_slots));
  return half < usual_ways ? half : half - half % usual_ways;
}

}  // namespace tessera
