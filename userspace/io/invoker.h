#pragma once

#include <sys/types.h>
#include <unistd.h>

#include <cstdlib>
#include <optional>

#include "emulator/base/units.h"

namespace tessera {

struct Invoker {
  uid_t user;
  gid_t group;
};

/// The user who ran sudo to make this process root, if there is one.
inline std::optional<Invoker> invoker() {
  const auto id = [](const char* variable) {
    const char* text = std::getenv(variable);
    const auto number = text != nullptr ? parse_unsigned(text) : std::nullopt;
    return number < UINT32_MAX ? number : std::nullopt;  // To the kernel, that means "no change".
  };
  const auto user = id("SUDO_UID");
  const auto group = id("SUDO_GID");
  if (geteuid() != 0 || !user || !group || user == 0U) {
    return std::nullopt;
  }
  return Invoker{static_cast<uid_t>(*user), static_cast<gid_t>(*group)};
}

}  // namespace tessera
