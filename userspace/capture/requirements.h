#pragma once

namespace tessera {

/// Throws an Error that names what this machine or user lacks for capture, and the way forward.
void check_requirements(bool uprobes);

}  // namespace tessera
