#include "userspace/sweep/grid.h"

#include "emulator/error.h"
#include "emulator/names.h"
#include "emulator/units.h"

namespace tessera::sweep {
namespace {

constexpr std::size_t most_specs = 100'000;
constexpr std::string_view dots = "..";

using Choices = std::vector<std::string>;

void limit(std::size_t specs) {
  if (specs > most_specs) {
    throw UsageError("it has more than {} specs; split it", with_commas(most_specs));
  }
}

void add_range(std::string_view range, Choices& choices) {
  const bool in_bytes = trim(range.substr(0, range.find(dots))).ends_with('B');
  std::vector<std::uint64_t> numbers;  // The first, the last and perhaps the step.
  for (std::size_t begin = 0, end = 0; end != std::string_view::npos; begin = end + dots.size()) {
    end = range.find(dots, begin);
    const std::string_view text = trim(range.substr(begin, end - begin));
    if (text.ends_with('B') != in_bytes) {
      throw UsageError("{} mixes bytes and counts; give all its numbers in one of them", range);
    }
    numbers.push_back(in_bytes ? raw(parse_bytes("range", text)) : parse_count("range", text));
  }
  if (numbers.size() > 3 || numbers[0] > numbers[1]) {
    throw UsageError("{} is not a range; write LOW..HIGH, or LOW..HIGH..STEP", range);
  }
  for (std::uint64_t value = numbers[0];;) {
    const std::uint64_t step = numbers.size() == 3 ? numbers[2] : value;
    if (step == 0) {
      throw UsageError("{} never gets past {}; {}", range, value,
                       numbers.size() == 3 ? "give a step above 0"
                                           : "a range doubles, unless it ends in ..STEP");
    }
    choices.push_back(in_bytes ? exact_bytes(Bytes{value}) : std::to_string(value));
    limit(choices.size());
    if (step > numbers[1] - value) {
      return;
    }
    value += step;
  }
}

Choices choices_in(std::string_view braced) {
  Choices choices;
  for (const std::string_view item : split(braced, ',')) {
    if (item.empty()) {
      throw UsageError("{{{}}} has an empty choice", braced);
    }
    if (item.find(dots) == std::string_view::npos) {
      choices.emplace_back(item);
    } else {
      add_range(item, choices);
    }
  }
  return choices;
}

Choices product(const Choices& heads, const Choices& tails) {
  limit(heads.size() * tails.size());
  Choices joined;
  for (const std::string& head : heads) {
    for (const std::string& tail : tails) {
      joined.push_back(head + tail);
    }
  }
  return joined;
}

}  // namespace

std::vector<std::string> expand_grid(std::string_view grid) {
  try {
    Choices specs{""};
    for (std::string_view rest = grid;;) {
      const std::size_t open = rest.find_first_of("{}");
      specs = product(specs, {std::string(rest.substr(0, open))});
      if (open == std::string_view::npos) {
        return specs;
      }
      const std::size_t close = rest.find_first_of("{}", open + 1);
      if (rest[open] != '{' || close == std::string_view::npos || rest[close] != '}') {
        throw UsageError("braces must come in pairs, and not inside others");
      }
      specs = product(specs, choices_in(rest.substr(open + 1, close - open - 1)));
      rest.remove_prefix(close + 1);
    }
  } catch (const UsageError& error) {
    throw UsageError("in the grid '{}': {}", grid, error.what());
  }
}

}  // namespace tessera::sweep
