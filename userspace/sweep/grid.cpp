#include "userspace/sweep/grid.h"

#include <algorithm>

#include "emulator/base/error.h"
#include "emulator/base/limits.h"
#include "emulator/base/names.h"
#include "emulator/base/units.h"

namespace tessera::sweep {
namespace {

constexpr std::string_view dots = "..";

using Choices = std::vector<std::string>;

void check_count(std::size_t specs) {
  if (specs > limit::specs_in_sweep) {
    throw UsageError("it takes the sweep past {} specs; split it",
                     with_commas(limit::specs_in_sweep));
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
    check_count(choices.size());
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

std::size_t longest_of(const Choices& choices) {
  return std::ranges::max(choices, {}, &std::string::size).size();
}

/// Text outside the braces is a choice of one.
std::vector<Choices> parts_of(std::string_view grid, std::size_t earlier_specs) {
  std::vector<Choices> parts;
  std::size_t count = 1;
  std::size_t length = 0;
  const auto add = [&](Choices choices) {
    count *= choices.size();
    check_count(earlier_specs + count);
    if ((length += longest_of(choices)) > limit::spec_length) {
      throw UsageError("it has a spec of over {}", counted(limit::spec_length, "character"));
    }
    parts.push_back(std::move(choices));
  };
  for (std::string_view rest = grid;;) {
    const std::size_t open = rest.find_first_of("{}");
    add({std::string(rest.substr(0, open))});
    if (open == std::string_view::npos) {
      return parts;
    }
    const std::size_t close = rest.find_first_of("{}", open + 1);
    if (rest[open] != '{' || close == std::string_view::npos || rest[close] != '}') {
      throw UsageError("braces must come in pairs, and not inside others");
    }
    add(choices_in(rest.substr(open + 1, close - open - 1)));
    rest.remove_prefix(close + 1);
  }
}

/// Adds every combination, counting through them with the last part as the lowest digit.
void combine(const std::vector<Choices>& parts, std::vector<std::string>& specs) {
  std::vector<std::size_t> digits(parts.size());
  for (bool carry = false; !carry;) {
    std::string& spec = specs.emplace_back();
    for (std::size_t i = 0; i < parts.size(); ++i) {
      spec += parts[i][digits[i]];
    }
    carry = true;
    for (std::size_t i = parts.size(); carry && i-- > 0;) {
      carry = ++digits[i] == parts[i].size();
      digits[i] = carry ? 0 : digits[i];
    }
  }
}

}  // namespace

std::vector<std::string> expand_grids(const std::vector<std::string>& grids) {
  std::vector<std::string> specs;
  for (const std::string& grid : grids) {
    within(fmt::format("in the grid '{:.200}'", grid),
           [&] { combine(parts_of(grid, specs.size()), specs); });
  }
  return specs;
}

}  // namespace tessera::sweep
