#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "emulator/base/ids.h"

namespace tessera {

/// State for some of a stream's pages, in memory that grows with those pages alone.
template <class Value>
using PageMap = boost::unordered_flat_map<PageId, Value>;

}  // namespace tessera
