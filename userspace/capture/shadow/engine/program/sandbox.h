#pragma once

namespace tessera {

/// Gives up, for good, all but the means to read the target and to answer Tessera. Whatever the
/// process needs must be open and mapped by now. Throws an Error if a step fails.
void confine_shadow();

}  // namespace tessera
