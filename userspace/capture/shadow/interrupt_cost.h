#pragma once

#include "userspace/capture/recording/clock.h"

namespace tessera {

/// What a timer's interrupt takes from the thread that it lands on: a microsecond or two on bare
/// metal, and tens in some virtual machines. It is measured on the caller, in a few milliseconds.
Clock::duration measure_interrupt_cost();

}  // namespace tessera
