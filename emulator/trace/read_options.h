#pragma once

#include "emulator/trace/info.h"

namespace tessera {

struct ReadOptions {
  std::string format;  ///< Empty: detect it from the content.
  /// The kind of stream in a file whose format does not say.
  std::optional<StreamKind> stream;
  std::string columns;   ///< For CSV, as `page=lbn`. Empty: go by the usual names.
  bool fetches = false;  ///< Whether instruction fetches and prefetches count.
};

}  // namespace tessera
