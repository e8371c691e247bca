#include "emulator/trace/batch.h"

namespace tessera {

Reference Batch::operator[](std::size_t i) const {
  const auto optional = [i]<class T>(const std::vector<T>& column) {
    return column.empty() ? T{} : column[i];
  };
  return {.page = pages[i],
          .space = spaces[i],
          .operation = optional(operations),
          .process = optional(processes),
          .thread = optional(threads),
          .time = optional(times),
          .site = optional(sites)};
}

void Batch::clear() {
  ids.clear();
  pages.clear();
  spaces.clear();
  operations.clear();
  processes.clear();
  threads.clear();
  times.clear();
  sites.clear();
  events.clear();
}

}  // namespace tessera
