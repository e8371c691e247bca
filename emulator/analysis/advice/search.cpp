#include "emulator/analysis/advice/search.h"

#include <algorithm>
#include <bit>

namespace tessera {
namespace {

// A pass over the stream takes this many designs, or as many as have this many slots.
constexpr std::size_t designs_in_a_pass = 64;
constexpr std::size_t slots_in_a_pass = 16 << 20;

/// 1 to 16, and then two to an octave.
std::vector<std::uint32_t> widths_below(std::uint32_t size) {
  std::vector<std::uint32_t> widths;
  for (std::uint32_t width = 1; width < size; width += width < 16 ? 1 : std::bit_floor(width) / 2) {
    widths.push_back(width);
  }
  return widths;
}

/// The keys to try with each width, for a design that has `ways` or `d`.
std::vector<std::string> shapes_of(const Design& design, std::uint32_t size, std::uint32_t width) {
  const auto takes = [&](std::string_view key) {
    return std::any_of(design.parameters.begin(), design.parameters.end(),
                       [key](const Parameter& parameter) { return parameter.name == key; });
  };
  if (!takes("ways")) {
    return takes("d") ? std::vector{fmt::format("d={}", width)} : std::vector<std::string>();
  }
  const std::string ways = fmt::format("ways={}", width);
  std::vector<std::string> shapes{ways};
  if (design.name == "lru") {
    shapes.insert(shapes.end(), {ways + ",index=mod", ways + ",index=xor"});
  }
  for (const std::uint32_t share : {8, 4}) {
    if (takes("sink")) {
      shapes.push_back(
          fmt::format("{},sink={}", ways, size - (size - size / share) / width * width));
    }
  }
  return shapes;
}

/// Keeps a row if it misses less than all before it, which check no more slots.
void keep_if_better(const RowResult& row, std::vector<RowResult>& rows) {
  if (rows.size() > 1 && row.misses >= rows.back().misses) {
    return;
  }
  if (rows.size() > 1 && rows.back().spec.slots_checked() == row.spec.slots_checked()) {
    rows.pop_back();
  }
  rows.push_back(row);
}

/// Every design that can check fewer slots than `size`, in a spread of shapes. Fewest slots first.
std::vector<Row> candidates(std::uint32_t size, const SpecDefaults& defaults) {
  std::vector<Row> rows;
  for (const std::uint32_t width : widths_below(size)) {
    for (const Design& design : designs()) {
      for (const std::string& shape : shapes_of(design, size, width)) {
        const std::string text = fmt::format("{}:size={},{}", design.name, size, shape);
        const auto spec = spec_if_valid(text, defaults);
        // With one way there is no victim to choose, so every policy is the same.
        if (spec && spec->last().blueprint.online && spec->slots_checked() < size &&
            (spec->slots_checked() > 1 || design.name == "lru")) {
          rows.push_back({text, *spec});
        }
      }
    }
  }
  std::stable_sort(rows.begin(), rows.end(), [](const Row& a, const Row& b) {
    return a.spec.slots_checked() < b.spec.slots_checked();
  });
  return rows;
}

}  // namespace

Search search(Source& source, std::uint32_t size, double within, const Resources& resources) {
  const StreamInfo& stream = source.info().streams[source.streams().front()];
  if (StreamTraits(stream).is_sampled) {
    throw Error("samples lack the order of references, so they cannot judge these designs");
  }
  const std::vector<Row> all = candidates(size, SpecDefaults::of(stream));
  const std::size_t each_pass =
      std::clamp<std::size_t>(slots_in_a_pass / size, 1, designs_in_a_pass);
  Evaluator evaluator(source, resources);
  Search result{.within = within};
  std::vector<RowResult> best;
  // Once one is within the bound, only those that check as few slots can still beat it.
  const auto worth_trying = [&](std::size_t next) {
    return next < all.size() &&
           (!result.found || all[next].spec.slots_checked() == best.back().spec.slots_checked());
  };
  do {
    Request request{.models = {fmt::format("lru:size={}", size)}};
    for (std::size_t i = 0; i < each_pass && worth_trying(result.tried + i); ++i) {
      request.models.push_back(all[result.tried + i].name);
    }
    result.projection =
        evaluator.evaluate(request, Evaluator::Then::rewind, "searching").projections.front();
    if (result.projection.rows.empty()) {
      return result;
    }
    if (!result.projection.too_thin.empty()) {
      throw Error("there is no advice from this stream. {}", result.projection.too_thin);
    }
    const std::vector<RowResult>& rows = result.projection.rows;
    best.resize(std::max<std::size_t>(best.size(), 1), rows.front());
    const double bound = static_cast<double>(rows.front().misses) * (1 + within);
    for (std::size_t i = 1; i < rows.size() && worth_trying(result.tried); ++i, ++result.tried) {
      keep_if_better(rows[i], best);
      result.found = static_cast<double>(best.back().misses) <= bound;
    }
  } while (worth_trying(result.tried));
  result.projection.rows = std::move(best);
  return result;
}

}  // namespace tessera
