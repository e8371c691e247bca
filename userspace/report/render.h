// A report as text: for a person, for a program, and for a spreadsheet.
#pragma once

#include <string>

#include "emulator/analysis/projection.h"

namespace tessera {

std::string render_table(const Report& report);
std::string render_json(const Report& report);
std::string render_csv(const Report& report);

/// What the projection comes to, in a sentence.
std::string conclusion(const Projection& projection);

}  // namespace tessera
