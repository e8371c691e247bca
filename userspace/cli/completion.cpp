#include <fmt/format.h>

#include "emulator/analysis/plan/cpus.h"
#include "emulator/base/names.h"
#include "emulator/model/design.h"
#include "emulator/trace/formats/formats.h"
#include "userspace/cli/reference.h"
#ifdef TESSERA_CAPTURE
#include "userspace/capture/capture.h"
#endif

namespace tessera::cli {
namespace {

// Where it offers nothing, the shell completes file names.
constexpr std::string_view completion_script = R"sh(_tessera() {{
  local word=$2 words="" i
  for ((i = 2; i < COMP_CWORD; i++)); do
    if [[ ${{COMP_WORDS[i]}} == -- ]]; then
      if ((i + 1 == COMP_CWORD)); then mapfile -t COMPREPLY < <(compgen -c -- "$word"); fi
      return
    fi
  done
  case $3 in
{}  esac
  if ((COMP_CWORD == 1)); then
    words="{} --help --version"
  elif [[ $word == -* ]]; then
    case ${{COMP_WORDS[1]}} in
{}    esac
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}}
complete -o default -F _tessera tessera
)sh";

std::string completion_case(std::string_view pattern, std::span<const std::string_view> words) {
  return fmt::format("    {}) words=\"{}\" ;;\n", pattern, fmt::join(words, " "));
}

}  // namespace

std::vector<std::string_view> flag_names(const Command& command) {
  std::vector<std::string_view> names{"--help"};
  for (const Flags& group : command.flags) {
    for (const Flag& flag : group) {
      for (const std::string_view name : split(flag.names, ',')) {
        names.insert(names.end(), name.starts_with('-') ? 1 : 0, name);
      }
    }
  }
  return names;
}

std::string bash_completion(std::span<const Command> commands) {
  std::string values = completion_case("-m | --model", names_of(designs())) +
                       completion_case("--cpu", names_of(cpus())) +
                       completion_case("--format", names_of(input_formats())) +
                       completion_case("--to", names_of(output_formats())) +
                       completion_case("--stream | --capture", stream_kind_names);
#ifdef TESSERA_CAPTURE
  values += completion_case("--tlb-source", names_of(tlb_sources()));
#endif
  std::string flags;
  for (const Command& command : commands) {
    flags += "  " + completion_case(command.name, flag_names(command));
  }
  return fmt::format(completion_script, values, fmt::join(names_of(commands), " "), flags);
}

}  // namespace tessera::cli
