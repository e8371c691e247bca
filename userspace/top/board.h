// What `top` shows at one moment, as lines of text.
#pragma once

#include <string>
#include <vector>

#include "emulator/analysis/window.h"

namespace tessera::top {

struct Moment {
  Origin origin;
  Seconds elapsed{};
  double cores = 0;  ///< Tessera's own use of them, since the moment before.
  std::uint64_t lost = 0;
  std::vector<Recent> streams;
};

struct Line {
  enum class Style : std::uint8_t { plain, title, heading, best, warning };

  std::string text;  ///< Printable.
  Style style = Style::plain;
};

using Board = std::vector<Line>;

Board board_of(const Moment& moment);

}  // namespace tessera::top
