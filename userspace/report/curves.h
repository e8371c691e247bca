// Miss-ratio curves for a terminal, a program, a spreadsheet and a browser.
#pragma once

#include <string>
#include <vector>

#include "emulator/analysis/curves.h"
#include "userspace/report/page/page.h"

namespace tessera {

struct CurveReport {
  bool truncated = false;
  std::vector<Curves> streams;
};

std::string render_table(const CurveReport& report);
std::string render_json(const CurveReport& report);
std::string render_csv(const CurveReport& report);
page::Page page_of(const CurveReport& report);

}  // namespace tessera
