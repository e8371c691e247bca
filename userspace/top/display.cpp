#include "userspace/top/display.h"

#define NCURSES_NOMACROS
#include <curses.h>
#include <sys/ioctl.h>
#include <termios.h>

#include <algorithm>
#include <cstdlib>
#include <thread>

#include "userspace/io/output_file.h"
#include "userspace/io/terminal.h"

namespace tessera::top {
namespace {

class PlainLines final : public Display {
 public:
  void show(Board board) override {
    std::string text;
    for (const Line& line : board) {
      text += line.text + "\n";
    }
    output_.write(text + "\n");
  }

  bool attend(std::chrono::milliseconds time) override {
    std::this_thread::sleep_for(time);
    return true;
  }

 private:
  OutputFile output_{"-"};
};

using Keyboard = std::unique_ptr<FILE, int (*)(FILE*)>;

class Screen final : public Display {
 public:
  Screen(SCREEN* screen, Keyboard keyboard) : keyboard_(std::move(keyboard)), screen_(screen) {
    cbreak();
    noecho();
    keypad(stdscr, true);
    curs_set(0);
    ignore_suspend_key();
    const char* no_colour = std::getenv("NO_COLOR");
    coloured_ = (no_colour == nullptr || *no_colour == '\0') && start_color() == OK &&
                use_default_colors() == OK && init_pair(cyan, COLOR_CYAN, -1) == OK &&
                init_pair(yellow, COLOR_YELLOW, -1) == OK;
  }

  ~Screen() override {
    endwin();
    delscreen(screen_);
  }

  void show(Board board) override {
    board_ = std::move(board);
    clearok(stdscr, true);  // The target may have written over it.
    draw();
  }

  bool attend(std::chrono::milliseconds time) override {
    wtimeout(stdscr, static_cast<int>(time.count()));
    const int key = wgetch(stdscr);
    const bool resized = follow_size();
    if (key == KEY_UP || key == 'k' || key == KEY_DOWN || key == 'j') {
      first_line_ += key == KEY_UP || key == 'k' ? -1 : 1;
    } else if (key == KEY_PPAGE || key == KEY_NPAGE || key == ' ') {
      first_line_ += key == KEY_PPAGE ? -room() : room();
    }
    if (key != ERR || resized) {
      draw();
    }
    return key != 'q';
  }

 private:
  enum Pair : short { cyan = 1, yellow };

  [[nodiscard]] static int room() { return std::max(LINES - 1, 1); }

  /// The capture would stop the process with the terminal as it is now.
  static void ignore_suspend_key() {
    if (termios modes{}; tcgetattr(STDOUT_FILENO, &modes) == 0) {
      modes.c_cc[VSUSP] = _POSIX_VDISABLE;
      tcsetattr(STDOUT_FILENO, TCSANOW, &modes);
    }
  }

  /// SIGWINCH may go to any thread, so it cannot be relied on to wake this one.
  static bool follow_size() {
    winsize size{};
    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 &&
           is_term_resized(size.ws_row, size.ws_col) && resizeterm(size.ws_row, size.ws_col) == OK;
  }

  [[nodiscard]] attr_t attributes_of(Line::Style style) const {
    const auto in = [this](Pair pair) { return coloured_ ? COLOR_PAIR(pair) : A_NORMAL; };
    switch (style) {
      case Line::Style::title:
        return A_BOLD;
      case Line::Style::heading:
        return A_DIM;
      case Line::Style::best:
        return A_BOLD | in(cyan);
      case Line::Style::warning:
        return in(yellow);
      default:
        return A_NORMAL;
    }
  }

  /// Inserted text stops at the margin, where added text would wrap.
  static void put(int row, const std::string& text, attr_t attributes) {
    wattrset(stdscr, static_cast<int>(attributes));
    mvwinsstr(stdscr, row, 0, text.c_str());
  }

  void draw() {
    const int lines = static_cast<int>(board_.size());
    const int shown = std::min(lines, room());
    first_line_ = std::clamp(first_line_, 0, lines - shown);
    werase(stdscr);
    for (int row = 0; row < shown; ++row) {
      const Line& line = board_[first_line_ + row];
      put(row, line.text, attributes_of(line.style));
    }
    const std::string more = shown < lines
                                 ? fmt::format("   arrows and space scroll: lines {} to {} of {}",
                                               first_line_ + 1, first_line_ + shown, lines)
                                 : "";
    put(room(), fmt::format("{:<{}}", " q ends the capture" + more, COLS), A_REVERSE);
    wrefresh(stdscr);
  }

  HeldMessages messages_;
  Keyboard keyboard_;
  SCREEN* screen_;
  bool coloured_ = false;
  Board board_;
  int first_line_ = 0;
};

}  // namespace

std::unique_ptr<Display> open_display() {
  const char* kind = std::getenv("TERM");
  if (isatty(STDOUT_FILENO) != 0 && kind != nullptr && std::string_view(kind) != "dumb") {
    Keyboard keyboard(std::fopen("/dev/tty", "re"), std::fclose);
    if (SCREEN* screen = keyboard ? newterm(kind, stdout, keyboard.get()) : nullptr) {
      return std::make_unique<Screen>(screen, std::move(keyboard));
    }
  }
  return std::make_unique<PlainLines>();
}

}  // namespace tessera::top
