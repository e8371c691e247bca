#include <csignal>
#include <new>

#include "userspace/cli/plugins.h"
#include "userspace/io/fd.h"
#include "userspace/io/reading_flags.h"
#include "userspace/io/terminal.h"

int main(int argc, char** argv) {
  using namespace tessera;
  constexpr int failure = 1;
  constexpr int wrong_command_line = 2;
  constexpr int closed_pipe = 128 + SIGPIPE;
  try {
    return cli::dispatch(
        {
#ifdef TESSERA_CAPTURE
            with_plugins(cli::profile_command()),
            cli::record_command(),
            with_plugins(cli::top_command()),
            cli::doctor_command(),
#endif
            with_plugins(cli::report_command()),
            with_plugins(cli::curve_command()),
            with_plugins(cli::sweep_command()),
            with_plugins(cli::replay_command()),
            cli::convert_command(),
            cli::gen_command(),
            with_plugins(cli::advise_command()),
            with_plugins(cli::models_command()),
        },
        {argv + 1, argv + argc});
  } catch (const UsageError& error) {
    say(error.what());
    return wrong_command_line;
  } catch (const UnclearTrace& refusal) {
    say_refusal(refusal);
  } catch (const SystemError& error) {
    if (error.code() == EPIPE) {  // The reader has seen enough, and SIGPIPE is being ignored.
      return closed_pipe;
    }
    say(error.what());
  } catch (const std::bad_alloc&) {
    say("out of memory; try fewer or smaller designs");
  } catch (const std::exception& error) {
    say(error.what());
  }
  return failure;
}
