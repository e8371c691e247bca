// Designs from shared objects.
#pragma once

#include "userspace/cli/command.h"

namespace tessera::cli {

/// Gives a command `--plugin`, and loads those before it runs.
Command with_plugins(Command command);

/// The absolute path of each plugin that has been loaded.
const Texts& loaded_plugins();

}  // namespace tessera::cli
