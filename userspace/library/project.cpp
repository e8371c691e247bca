#include "userspace/library/project.h"

#include "emulator/analysis/evaluator.h"
#include "userspace/io/memory.h"

namespace tessera {

Report project(Source& trace, const Request& request, Simd isa) {
  return Evaluator(trace, {isa, memory_for_models()}).evaluate(request);
}

}  // namespace tessera
