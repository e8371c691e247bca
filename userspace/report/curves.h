// Miss-ratio curves for a terminal, a program, a spreadsheet and a browser.
#pragma once

#include "emulator/analysis/results/projection.h"
#include "userspace/report/page/page.h"

namespace tessera {

/// Each projection has `curves`.
struct CurveReport : Report {};

std::string render_table(const CurveReport& report);
std::string render_json(const CurveReport& report);
std::string render_csv(const CurveReport& report);
page::Page page_of(const CurveReport& report);

}  // namespace tessera
