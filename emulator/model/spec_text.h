#pragma once

#include <functional>
#include <string>
#include <vector>

#include "emulator/base/error.h"

namespace tessera {

/// A spec as it was written, valid or not. All of this is about its last level.
class SpecText {
 public:
  explicit SpecText(std::string_view text);

  [[nodiscard]] const std::string& design() const { return design_; }
  /// Empty if the key is not there.
  [[nodiscard]] std::string operator[](std::string_view key) const;
  /// `key=value,…`
  [[nodiscard]] std::string settings() const;
  [[nodiscard]] std::string text() const;

  [[nodiscard]] SpecText without(std::string_view key) const;
  [[nodiscard]] SpecText with(std::string_view key, const auto& value) const {
    SpecText edited = without(key);
    edited.pairs_.push_back(fmt::format("{}={}", key, value));
    return edited;
  }
  /// With the same levels before it.
  [[nodiscard]] SpecText with_last_level(const SpecText& level) const;

 private:
  std::string earlier_levels_;
  std::string design_;
  std::vector<std::string> pairs_;
};

/// A key's own bounds take no account of the other keys. So if `error` says to `try key=value`, and
/// `parse` would refuse that too, this changes its remedy to settings that `parse` accepts.
void make_remedy_work(UsageError& error, const SpecText& level,
                      const std::function<void(const SpecText&)>& parse);

}  // namespace tessera
