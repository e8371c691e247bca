// For a shared object that adds designs to `tessera`, through --plugin.
#pragma once

#include "emulator/model/sets/set_policy.h"
#include "emulator/model/sets/way_order.h"
#include "tessera/version.h"

extern "C" {

/// The plugin defines this, and calls `tessera::add_design` from it.
[[gnu::visibility("default")]] void tessera_plugin();

/// Tessera refuses a plugin that was built with other headers than its own.
// NOLINTNEXTLINE(misc-definitions-in-headers): it is weak.
[[gnu::weak, gnu::visibility("default")]] const char* tessera_headers() {
  return tessera::headers_digest;
}
}
