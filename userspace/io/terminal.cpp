#include "userspace/io/terminal.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <mutex>
#include <optional>
#include <utility>

#include "emulator/base/inert.h"

namespace tessera {
namespace {

using namespace std::chrono_literals;

std::mutex holding;
std::optional<std::string> held;

void put(const std::string& text, bool worth_holding = false) {
  const std::scoped_lock lock(holding);
  if (!held) {
    (void)std::fputs(text.c_str(), stderr);
  } else if (worth_holding) {
    *held += text;
  }
}

std::size_t columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

void say(std::string_view message, std::span<const std::string> details) {
  // On a terminal, it may land on a longer line of progress.
  std::string text =
      "tessera: " + printable(message) + (isatty(STDERR_FILENO) != 0 ? "\x1b[K\n" : "\n");
  for (const std::string& line : details) {
    text += "  " + printable(line) + "\n";
  }
  put(text, true);
}

HeldMessages::HeldMessages() {
  const std::scoped_lock lock(holding);
  held.emplace();
}

HeldMessages::~HeldMessages() {
  const std::scoped_lock lock(holding);
  (void)std::fputs(std::exchange(held, std::nullopt)->c_str(), stderr);
}

Progress::Progress()
    : on_terminal_(isatty(STDERR_FILENO) != 0), due_(std::chrono::steady_clock::now() + 500ms) {}

Progress::~Progress() {
  if (shown_) {
    put("\r\x1b[K");
  }
}

void Progress::update(const std::function<std::string()>& describe) {
  const auto now = std::chrono::steady_clock::now();
  if (on_terminal_ && now >= due_) {
    // The cursor returns to the margin, so that a traced command's next line covers this one.
    put("\r" + describe().substr(0, columns() - 1) + "\x1b[K\r");
    shown_ = true;
    due_ = now + 200ms;
  }
}

}  // namespace tessera
