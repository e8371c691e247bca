// Where a TLB stream's misses come from, and what each design would save there.
#pragma once

#include <string>

#include "emulator/analysis/projection.h"
#include "userspace/report/json.h"

namespace tessera {

std::string culprit_tables(const Projection& projection);
void add_culprits(const Projection& projection, Json& stream);

}  // namespace tessera
