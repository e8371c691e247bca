#pragma once

#include <chrono>

namespace tessera {

using Seconds = std::chrono::duration<double>;

}  // namespace tessera
