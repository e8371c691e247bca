#include <new>

#include "emulator/error.h"
#include "userspace/cli/command.h"
#include "userspace/io/terminal.h"

int main(int argc, char** argv) {
  using namespace tessera;
  constexpr int failure = 1;
  constexpr int wrong_command_line = 2;
  try {
    return cli::dispatch(
        {
#ifdef TESSERA_CAPTURE
            cli::profile_command(),
            cli::record_command(),
#endif
            cli::report_command(),
            cli::curve_command(),
            cli::sweep_command(),
            cli::replay_command(),
            cli::convert_command(),
            cli::gen_command(),
            cli::advise_command(),
            cli::models_command(),
        },
        {argv + 1, argv + argc});
  } catch (const UsageError& error) {
    say(error.what());
    return wrong_command_line;
  } catch (const std::bad_alloc&) {
    say("out of memory; try fewer or smaller designs");
  } catch (const std::exception& error) {
    say(error.what());
  }
  return failure;
}
