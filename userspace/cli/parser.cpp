#include <CLI/CLI.hpp>

#include <algorithm>
#include <iostream>

#include "emulator/base/error.h"
#include "emulator/base/names.h"
#include "tessera/version.h"
#include "userspace/cli/reference.h"

namespace tessera::cli {
namespace {

constexpr const char* first_examples =
    "Examples:\n"
    "  tessera doctor\n"
    "  sudo tessera profile -- ./my-program --its --flags\n"
    "  tessera report --help\n";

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
  option->type_name(flag.value_name)
      ->required(!flag.names.starts_with('-') && !flag.value_name.starts_with('['));
}

void add_printing_flag(CLI::App& parser, const std::string& name, const std::string& help,
                       std::function<std::string()> text) {
  const auto print = [text = std::move(text)] {
    std::cout << text();
    throw CLI::Success();
  };
  parser.add_flag_callback(name, print, help);
}

/// What to add to the complaint about words that the command does not take.
std::string hint_for_extras(const Command& command, const Texts& arguments) {
  const std::vector<std::string_view> names = flag_names(command);
  for (const std::string_view word : arguments) {
    const std::string_view flag = word.substr(0, word.find('='));
    const auto meant = nearest_name(flag, names);
    if (flag.starts_with('-') && flag.size() > 2 && meant && meant != flag) {
      return fmt::format("did you mean {}? ", *meant);
    }
  }
  return command.after_dashes != nullptr ? "a command to run goes after --; " : "";
}

}  // namespace

int dispatch(const std::vector<Command>& commands, Texts arguments) {
  CLI::App parser(tagline, "tessera");
  parser.set_version_flag("--version", fmt::format("tessera {}", version));
  add_printing_flag(parser, "--man", "Print the man page", [&] { return man_page(commands); });
  add_printing_flag(parser, "--completion", "Print the script of completions for bash",
                    [&] { return bash_completion(commands); });
  parser.footer(first_examples);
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
    const bool extras =
        chosen != nullptr && dynamic_cast<const CLI::ExtrasError*>(&error) != nullptr;
    throw UsageError("{}; {}see `tessera {}--help`", error.what(),
                     extras ? hint_for_extras(*chosen, arguments) : "",
                     chosen != nullptr ? chosen->name + " " : "");
  }
  if (chosen == nullptr) {
    throw UsageError("the command must come first; see `tessera --help`");
  }
  return chosen->run();
}

}  // namespace tessera::cli
