// What is said on standard error: warnings, and progress for whoever is watching.
#pragma once

#include <chrono>
#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "emulator/base/interface.h"

namespace tessera {

/// Prints `tessera: message`. Whatever the message quotes cannot drive the terminal.
/// Each of the `details` follows on a line of its own.
void say(std::string_view message, std::span<const std::string> details = {});

/// While something else has the screen: no progress is shown, and what is said waits for the end.
class HeldMessages : Interface {
 public:
  HeldMessages();
  ~HeldMessages() override;
};

/// One line that rewrites itself, on a terminal only, once the work has proved to be long.
class Progress : Interface {
 public:
  Progress();
  ~Progress() override;

  /// Calls `describe` only when the line is due.
  void update(const std::function<std::string()>& describe);

 private:
  bool on_terminal_;
  bool shown_ = false;
  std::chrono::steady_clock::time_point due_;
};

}  // namespace tessera
