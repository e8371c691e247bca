// The command line. Each command declares its flags and what it does; only parser.cpp knows CLI11.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace tessera::cli {

using Text = std::optional<std::string>;
using Texts = std::vector<std::string>;

struct Flag {
  /// `-m,--model`, or a bare name for an argument. That must be given, unless its value's name is
  /// in brackets.
  std::string names;
  std::string value_name;
  std::string help;
  std::variant<Text*, Texts*, bool*> destination;

  [[nodiscard]] bool given() const {
    return std::visit([]<class Value>(Value* value) { return *value != Value{}; }, destination);
  }
};

using Flags = std::vector<Flag>;

struct Command {
  std::string name;
  std::string summary;
  std::string examples;
  std::vector<Flags> flags;
  /// Returns the exit status. It owns whatever the flags point to.
  std::function<int()> run;
  Texts* after_dashes = nullptr;  ///< Receives what follows `--`, if the command takes that.
};

Command profile_command();
Command record_command();
Command top_command();
Command doctor_command();
Command report_command();
Command curve_command();
Command sweep_command();
Command replay_command();
Command convert_command();
Command gen_command();
Command advise_command();
Command models_command();

/// Runs the command that `arguments` name. Throws a UsageError if they are wrong.
int dispatch(const std::vector<Command>& commands, Texts arguments);

}  // namespace tessera::cli
