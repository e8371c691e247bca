#include <fmt/format.h>

#include "emulator/base/names.h"
#include "tessera/version.h"
#include "userspace/cli/reference.h"

namespace tessera::cli {
namespace {

constexpr std::string_view man_introduction = R"(.SH NAME
tessera \- project the TLB and page-cache misses that other designs would save
.SH SYNOPSIS
.B tessera
.I command
.RI [ flags ]
.SH DESCRIPTION
Tessera captures the pages that a running program touches, plays them through models of TLBs and
page caches, and reports how many misses each would save.
It also reads other tools' traces, and replays a trace as real I/O.
.PP
A file named \- is standard input or output.
A design is given as a spec, such as
.BR lru:size=1536,ways=12,arity=4 ;
.B tessera models
lists the designs and their keys.
)";

constexpr std::string_view man_conclusion = R"(.SH EXIT STATUS
0 for success, 2 for a wrong command line, and 1 for any other failure.
A traced command that fails is still reported, and its status is passed on.
.SH ENVIRONMENT
.TP
.B NO_COLOR
Turns off the colours of
.BR top .
.TP
.B TESSERA_SIMD
Caps the vector path: scalar, avx2 or avx512.
.TP
.B TESSERA_UPROBES
Chooses how uprobes are attached: single or multi.
.TP
.B TESSERA_BPF_LOG
If 1, shows the messages of libbpf and the verifier.
.TP
.B TMPDIR
Holds the trace that
.B profile
does not keep.
.SH SEE ALSO
The manual, in
.I share/doc/tessera
under the prefix where Tessera is installed.
)";

/// So that it is printed as it is, and can be pasted into a shell.
std::string roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char c : text) {
    escaped += c == '-'    ? R"(\-)"
               : c == '\\' ? R"(\e)"
               : c == '\'' ? R"(\(aq)"
               : c == '\n' ? "\n\\&"
                           : std::string(1, c);
  }
  return escaped;
}

std::string man_section(const Command& command) {
  std::string arguments;
  std::string flags;
  for (const Flags& group : command.flags) {
    for (const Flag& flag : group) {
      const bool is_argument = !flag.names.starts_with('-');
      arguments += is_argument ? " " + flag.value_name : "";
      const std::string names = fmt::format("{} ", fmt::join(split(flag.names, ','), ", "));
      flags += fmt::format(".TP\n\\fB{}\\fI{}\\fR\n{}.\n", is_argument ? "" : roff(names),
                           roff(flag.value_name), roff(flag.help));
    }
  }
  arguments += command.after_dashes != nullptr ? " [flags] [-- COMMAND...]" : " [flags]";
  return fmt::format(".SS \"tessera {}{}\"\n{}.\n{}.PP\n.nf\n{}\n.fi\n", command.name,
                     roff(arguments), roff(command.summary), flags, roff(command.examples));
}

}  // namespace

std::string man_page(std::span<const Command> commands) {
  std::string page = fmt::format(".TH TESSERA 1 \"\" \"tessera {}\"\n.ad l\n.nh\n{}.SH COMMANDS\n",
                                 version, man_introduction);
  for (const Command& command : commands) {
    page += man_section(command);
  }
  return page.append(man_conclusion);
}

}  // namespace tessera::cli
