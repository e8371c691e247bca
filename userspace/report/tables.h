// A projection's tables, for the terminal and the page. One that does not apply has only headings.
#pragma once

#include "userspace/report/columns.h"

namespace tessera {

Table designs_table(const Projection& projection);
Table designs_with_bars(const Projection& projection);
Table files_table(const Projection& projection, std::size_t most);

struct TitledTable {
  std::string title;
  Table table;
  std::vector<std::string> text;  ///< Follows it.
};

/// Those that apply.
std::vector<TitledTable> further_tables(const Projection& projection);

}  // namespace tessera
