// Miss-ratio curves as text: for a person, for a program, and for a spreadsheet.
#pragma once

#include <string>
#include <vector>

#include "emulator/analysis/curves.h"

namespace tessera {

struct CurveReport {
  bool truncated = false;
  std::vector<Curves> streams;
};

std::string render_table(const CurveReport& report);
std::string render_json(const CurveReport& report);
std::string render_csv(const CurveReport& report);

}  // namespace tessera
