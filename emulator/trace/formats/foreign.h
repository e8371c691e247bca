// Files that people take for traces, and that another tool has to turn into one.
#pragma once

#include <string_view>

namespace tessera {

// Each throws an Error that names the kind of file, and says how to get a trace.

/// Those with a signature.
void refuse_foreign_file(std::string_view head);
/// Logs, of which `text` is the first lines.
void refuse_foreign_text(std::string_view text);

}  // namespace tessera
