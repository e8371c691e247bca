// A report for a terminal, a program, a spreadsheet and a browser.
#pragma once

#include <string>

#include "emulator/analysis/results/projection.h"
#include "userspace/report/page/page.h"

namespace tessera {

std::string render_table(const Report& report);
std::string render_json(const Report& report);
std::string render_csv(const Report& report);
page::Page page_of(const Report& report);

/// What the projection comes to, in a sentence.
std::string conclusion(const Projection& projection);

}  // namespace tessera
