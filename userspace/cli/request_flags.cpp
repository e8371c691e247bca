#include "userspace/cli/request_flags.h"

#include <algorithm>

#include "emulator/model/spec/spec.h"
#include "emulator/trace/traits.h"
#include "userspace/cli/values.h"
#include "userspace/io/terminal.h"

namespace tessera::cli {

Flags RequestFlags::flags(std::initializer_list<std::string_view> names) {
  Flags all{
      {"-m,--model", "SPEC", "A spec or a default row; repeat it. The first is the baseline",
       &models},
      {"--cpu", "NAME", "The CPU whose TLB sizes the default rows (default: the trace's)", &cpu},
      {"--memory", "SIZE", "The page cache's size, as 64MiB (default: half the footprint)",
       &memory},
      {"--readahead", "SIZE", "Every page-cache row's window (default: 128KiB for a capture)",
       &readahead},
      {"--warmup", "N", "Leave the first N references of each stream uncounted", &warmup},
      {"--explain", "", "Split misses by cause, and show bad evictions, bins and sinks", &explain},
      {"--seeds", "N", "Run each randomised design with N seeds, for a mean and interval", &seeds},
      {"--thin", "N", "Project from one in N of an exact stream's misses, as a PMU would", &thin}};
  std::erase_if(all, [&](const Flag& flag) {
    return names.size() > 0 && std::ranges::count(names, flag.names) == 0;
  });
  return all;
}

Request RequestFlags::request() const {
  Request request{.models = models, .cpu = cpu.value_or(""), .explain = explain};
  if (memory) {
    const std::uint64_t pages = parse_capacity("--memory", *memory);
    if (pages < 2 || pages > Settings::most_slots) {
      throw UsageError("--memory must be from 8KiB to 4TiB, not {}", *memory);
    }
    request.memory = pages;
  }
  if (readahead) {
    const std::uint64_t pages = parse_capacity("--readahead", *readahead);
    if (pages > raw(widest_readahead) / raw(base_page)) {
      throw UsageError("--readahead must be from 0 to {}, not {}", exact_bytes(widest_readahead),
                       *readahead);
    }
    request.readahead = pages;
  }
  if (warmup) {
    request.warmup = parse_count("--warmup", *warmup);
  }
  if (seeds) {
    request.seeds = whole_number("--seeds", *seeds, 1, Request::most_seeds);
  }
  if (thin) {
    request.thin = whole_number("--thin", *thin, 1, UINT32_MAX);
  }
  return request;
}

void RequestFlags::warn_of_unused(const Source& source) const {
  const auto warn = [&](const Text& value, std::string_view flag, bool StreamTraits::*trait,
                        bool wanted) {
    if (value && std::ranges::none_of(source.streams(), [&](std::size_t index) {
          return StreamTraits(source.info().streams[index]).*trait == wanted;
        })) {
      say(fmt::format("{} has no effect on this kind of stream", flag));
    }
  };
  warn(cpu, "--cpu", &StreamTraits::is_tlb, true);
  warn(memory, "--memory", &StreamTraits::is_tlb, false);
  warn(readahead, "--readahead", &StreamTraits::is_page_cache, true);
}

}  // namespace tessera::cli
