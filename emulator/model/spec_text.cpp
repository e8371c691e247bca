#include "emulator/model/spec_text.h"

#include <fmt/format.h>

#include <algorithm>

#include "emulator/base/names.h"
#include "emulator/base/units.h"

namespace tessera {
namespace {

constexpr std::string_view lead = "try ";
constexpr std::uint64_t furthest_neighbour = 256;
constexpr int most_edits = 6;

std::string_view key_of(std::string_view pair) { return split(pair, '=').front(); }

SpecText with_pair(const SpecText& level, std::string_view pair) {
  return level.with(key_of(pair), split(pair, '=').back());
}

/// The pairs in `try a=1 or a=2`.
std::vector<std::string> suggestions_in(const std::string& remedy) {
  std::vector<std::string> pairs;
  for (const std::string_view word : split(remedy, ' ')) {
    if (remedy.starts_with(lead) && word.find('=') != std::string_view::npos) {
      pairs.emplace_back(word);
    }
  }
  return pairs;
}

}  // namespace

SpecText::SpecText(std::string_view text) : earlier_levels_(text.substr(0, text.rfind('+') + 1)) {
  text.remove_prefix(earlier_levels_.size());
  const std::size_t colon = std::min(text.find(':'), text.size());
  design_ = trim(text.substr(0, colon));
  if (const std::string_view rest = trim(text.substr(std::min(colon + 1, text.size())));
      !rest.empty()) {
    const std::vector<std::string_view> pairs = split(rest, ',');
    pairs_.assign(pairs.begin(), pairs.end());
  }
}

std::string SpecText::operator[](std::string_view key) const {
  const auto pair = std::ranges::find(pairs_, key, key_of);
  return std::string(pair == pairs_.end() ? "" : split(*pair, '=').back());
}

std::string SpecText::settings() const { return fmt::to_string(fmt::join(pairs_, ",")); }

std::string SpecText::text() const {
  return earlier_levels_ + design_ + (pairs_.empty() ? "" : ":") + settings();
}

SpecText SpecText::without(std::string_view key) const {
  SpecText edited = *this;
  std::erase_if(edited.pairs_, [key](const std::string& pair) { return key_of(pair) == key; });
  return edited;
}

SpecText SpecText::with_last_level(const SpecText& level) const {
  SpecText edited = level;
  edited.earlier_levels_ = earlier_levels_;
  return edited;
}

void make_remedy_work(UsageError& error, const SpecText& level,
                      const std::function<void(const SpecText&)>& parse) {
  const auto objection_to = [&](const SpecText& edited) -> std::optional<std::string> {
    try {
      parse(edited);
      return std::nullopt;
    } catch (const UsageError& another) {
      return another.remedy();
    }
  };
  const auto fails = [&](const std::string& pair) {
    return objection_to(with_pair(level, pair)).has_value();
  };
  std::vector<std::string> working = suggestions_in(error.remedy());
  std::vector<std::string> next = working;
  if (std::erase_if(working, fails) == 0) {
    return;
  }
  // The nearest value of the same key is the least change.
  const auto value = parse_unsigned(split(next[0], '=').back());
  for (std::uint64_t step = 1; value && working.empty() && step <= furthest_neighbour; ++step) {
    for (const std::uint64_t other : {*value - std::min(step, *value), *value + step}) {
      working.push_back(fmt::format("{}={}", key_of(next[0]), other));
    }
    std::erase_if(working, fails);
  }
  // Failing that, each further objection is met in turn.
  SpecText edited = level;
  SpecText edits("");
  for (int count = 0; working.empty() && !next.empty() && count < most_edits; ++count) {
    edited = with_pair(edited, next[0]);
    edits = with_pair(edits, next[0]);
    const auto objection = objection_to(edited);
    next = suggestions_in(objection.value_or(""));
    if (next.empty()) {
      working = {edits.settings() + (objection ? ", and " + *objection : "")};
    }
  }
  error.set_remedy(working.empty() ? "" : fmt::format("{}{}", lead, fmt::join(working, " or ")));
}

}  // namespace tessera
