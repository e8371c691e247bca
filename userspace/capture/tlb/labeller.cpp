#include "userspace/capture/tlb/labeller.h"

#include <fmt/format.h>

#include <algorithm>

#include "userspace/capture/symbols/source_lines.h"
#include "userspace/capture/tlb/pages.h"

namespace tessera {

using Kind = Label::Kind;

SiteId Labeller::site(CodePlace place) {
  place.offset = place.file != nullptr ? place.offset : 0;
  const auto [known, is_new] = sites_.try_emplace(place);
  if (is_new && place.file == nullptr) {
    known->second = generated_site();
  } else if (is_new) {
    const auto function = place.file->function_at(place.offset);
    known->second = SiteId{site_count_++};
    name_site(known->second, function ? function->name : place.file->name());
  }
  return known->second;
}

SiteId Labeller::generated_site() {
  const SiteId site{site_count_++};
  name_site(site, "(generated code)");
  return site;
}

Event Labeller::mapping(SpaceId space, std::uint64_t address, std::uint64_t bytes,
                        const std::string& path) {
  const PageNumber first = address >> base_page_shift;
  const PageNumber end = pages_to_hold(address + bytes);
  Event event{.kind = Event::Kind::mapping, .value = end - first, .space = space, .first = first};
  event.name = path.empty() ? name_anonymous(event) : name(path);
  return event;
}

// A large one is likely to be one array or arena. It keeps its name as it grows.
MappingId Labeller::name_anonymous(const Event& range) {
  constexpr std::uint64_t least_large = 16 << 20 >> base_page_shift;
  if (range.value < least_large) {
    return name("anonymous, under 16 MiB each");
  }
  auto known = std::find_if(large_.begin(), large_.end(), [&](const Event& earlier) {
    return earlier.space == range.space && earlier.first < range.end() &&
           range.first < earlier.end();
  });
  const MappingId id = known != large_.end() ? known->name : MappingId{names_++};
  Event& kept = known != large_.end() ? *known : large_.emplace_back();
  if (range.value > kept.value) {
    kept = range;
    kept.name = id;
    label(Kind::mapping, raw(id),
          fmt::format("anonymous, {} at {:#x}", rounded_bytes(Bytes{range.value * raw(base_page)}),
                      range.first << base_page_shift));
  }
  return id;
}

MappingId Labeller::name(const std::string& text) {
  const auto [known, is_new] = mappings_.try_emplace(text, MappingId{names_});
  if (is_new) {
    label(Kind::mapping, names_++, text);
  }
  return known->second;
}

void Labeller::figure(Figure figure, double value) {
  label(Kind::figure, raw(figure), fmt::to_string(value));
}

void Labeller::finish() {
  const CodeFile* file = nullptr;
  std::optional<SourceLines> lines;
  CodePlace start;
  std::string symbol;
  for (const auto& [place, site] : sites_) {
    if (place.file == nullptr) {
      continue;
    }
    if (std::exchange(file, place.file) != place.file) {
      lines.emplace(file->fd());
    }
    const auto function = file->function_at(place.offset);
    if (!function) {
      continue;
    }
    if (std::string line = lines->at(function->address + place.offset - function->offset);
        !line.empty()) {
      label(Kind::line, raw(site), std::move(line));
    }
    if (std::exchange(start, {file, function->offset}) != CodePlace{file, function->offset}) {
      symbol = function->has_symbol ? "" : lines->symbol_at(function->address);
    }
    if (!symbol.empty()) {
      label(Kind::symbol, raw(site), symbol);
    }
  }
}

}  // namespace tessera
