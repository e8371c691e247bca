// What this machine and this user can do, found by trying each thing.
#pragma once

#include <array>
#include <string>
#include <vector>

namespace tessera::doctor {

enum class Status : std::uint8_t { ok, limited, missing };
inline constexpr std::array<std::string_view, 3> status_names{"ok", "limited", "missing"};

struct Finding {
  std::string_view name;
  Status status = Status::ok;
  std::string detail;
  std::string remedy;  ///< Empty if all is well.
};

/// It probes no process but its own and their children.
std::vector<Finding> examine();

}  // namespace tessera::doctor
