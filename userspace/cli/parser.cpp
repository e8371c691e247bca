#include <CLI/CLI.hpp>

#include <algorithm>

#include "emulator/error.h"
#include "emulator/names.h"
#include "userspace/cli/command.h"

namespace tessera::cli {
namespace {

/// The words that no flag or argument has claimed. Throws if one is an unknown flag.
Texts further_words(const CLI::App& parser) {
  Texts words = parser.remaining();
  const auto dashes = std::find(words.begin(), words.end(), "--");
  for (auto word = words.begin(); word != dashes; ++word) {
    if (word->size() > 1 && word->starts_with('-')) {
      throw CLI::ExtrasError(Texts{*word});
    }
  }
  std::erase(words, "--");
  return words;
}

void declare(CLI::App& parser, const Flag& flag) {
  if (bool* const* on = std::get_if<bool*>(&flag.destination)) {
    parser.add_flag(flag.names, **on, flag.help);
    return;
  }
  CLI::Option* option = nullptr;
  if (Texts* const* texts = std::get_if<Texts*>(&flag.destination)) {
    // Not bound as a vector, which would give brackets and commas a meaning.
    option = parser.add_option(flag.names, CLI::callback_t([to = *texts](const Texts& values) {
                                 *to = values;
                                 return true;
                               }),
                               flag.help);
    option->take_all();
    if (!flag.names.starts_with('-')) {
      parser.allow_extras()->callback([&parser, to = *texts] {
        const Texts more = further_words(parser);
        to->insert(to->end(), more.begin(), more.end());
      });
    }
  } else {
    option = parser.add_option_function<std::string>(
        flag.names, [to = std::get<Text*>(flag.destination)](const auto& value) { *to = value; },
        flag.help);
  }
  option->type_name(flag.value_name)->required(!flag.names.starts_with('-'));
}

}  // namespace

int dispatch(const std::vector<Command>& commands, Texts arguments) {
  CLI::App parser("How many TLB and page-cache misses would a program save under another design?",
                  "tessera");
  parser.set_version_flag("--version", "tessera " TESSERA_VERSION);
  parser.require_subcommand(1);
  for (const Command& command : commands) {
    CLI::App& subparser = *parser.add_subcommand(command.name, command.summary);
    subparser.footer("Examples:\n" + command.examples);
    for (const Flags& group : command.flags) {
      for (const Flag& flag : group) {
        declare(subparser, flag);
      }
    }
  }

  const Command* chosen = nullptr;
  if (!arguments.empty() && !arguments[0].starts_with('-')) {
    chosen = &choose_named("command", arguments[0], commands);
  }
  const auto dashes = std::find(arguments.begin(), arguments.end(), "--");
  if (chosen != nullptr && chosen->after_dashes != nullptr && dashes != arguments.end()) {
    chosen->after_dashes->assign(dashes + 1, arguments.end());
    arguments.erase(dashes, arguments.end());
  }
  try {
    parser.parse(Texts(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::Success& request) {
    return parser.exit(request);
  } catch (const CLI::ParseError& error) {
    const bool runs_commands = chosen != nullptr && chosen->after_dashes != nullptr;
    throw UsageError("{}; {}see `tessera {}--help`", error.what(),
                     runs_commands && dynamic_cast<const CLI::ExtrasError*>(&error) != nullptr
                         ? "a command to run goes after --; "
                         : "",
                     chosen != nullptr ? chosen->name + " " : "");
  }
  if (chosen == nullptr) {
    throw UsageError("the command must come first; see `tessera --help`");
  }
  return chosen->run();
}

}  // namespace tessera::cli
