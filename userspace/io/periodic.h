#pragma once

#include <chrono>
#include <functional>
#include <thread>

namespace tessera {

/// Calls `step` on a thread that takes no signals, until it is destroyed. Each call returns how
/// long to wait for the next, and must not throw.
[[nodiscard]] std::jthread periodically(std::function<std::chrono::microseconds()> step);

}  // namespace tessera
