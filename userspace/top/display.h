#pragma once

#include <chrono>
#include <memory>

#include "emulator/base/interface.h"
#include "userspace/top/board.h"

namespace tessera::top {

class Display : public Interface {
 public:
  virtual void show(Board board) = 0;
  /// Attends to the user for about so long. Returns false if they have asked to quit.
  virtual bool attend(std::chrono::milliseconds time) = 0;
};

/// The whole screen if standard output is a terminal that can do that, or else plain lines.
std::unique_ptr<Display> open_display();

}  // namespace tessera::top
