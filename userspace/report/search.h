// The answer to a search for the cheapest design on a trace.
#pragma once

#include "emulator/analysis/advice/search.h"

namespace tessera {

std::string search_text(const Search& search);
std::string search_json(const Search& search);

}  // namespace tessera
