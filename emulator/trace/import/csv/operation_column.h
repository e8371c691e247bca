#pragma once

#include <fmt/core.h>

#include "emulator/trace/import/fields.h"
#include "emulator/trace/import/operations.h"
#include "emulator/trace/import/records.h"

namespace tessera::import {

/// Reads a table's operations. It has few words for them, so each is looked up only once.
class OperationColumn {
 public:
  using Words = std::vector<std::pair<Action, std::string>>;

  OperationColumn() = default;
  /// `own` are the words that the table uses in its own way.
  OperationColumn(Words own, bool of_memory) : own_(std::move(own)), of_memory_(of_memory) {}

  Action read(std::string_view word, Records& records) {
    constexpr std::size_t most_remembered = 32;
    const auto known = std::ranges::find(seen_, word, &Words::value_type::second);
    const Action action = known != seen_.end() ? known->first : look_up(word);
    if (known == seen_.end() && seen_.size() < most_remembered) {
      seen_.emplace_back(action, word);
    }
    if (action == Action::unknown) {
      if (remark_.empty()) {
        remark_ = fmt::format("Rows with an unknown operation, such as {}, taken as reads",
                              excerpt(word));
      }
      records.remark(remark_);
    }
    return action;
  }

 private:
  [[nodiscard]] Action look_up(std::string_view word) const {
    const auto own = std::ranges::find_if(
        own_, [&](const auto& each) { return same_letters(each.second, word); });
    const Action action = own != own_.end() ? own->first : action_of(word);
    // Only memory has instructions. Elsewhere `fetch` is a read, and `i` may be an insert.
    return action == Action::fetch && !of_memory_ ? Action::unknown : action;
  }

  Words own_;
  bool of_memory_ = false;
  Words seen_;
  std::string remark_;
};

}  // namespace tessera::import
