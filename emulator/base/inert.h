// Other people's text (paths, symbols, arguments), made safe to show.
#pragma once

#include <string>
#include <string_view>

namespace tessera {

/// `text` as valid UTF-8: each stray byte becomes `\xNN`.
std::string valid_utf8(std::string_view text);

/// `text` for one line of a terminal: control characters and stray bytes become `\xNN`.
std::string printable(std::string_view text);

/// One word for a POSIX shell, whatever is in it.
std::string shell_word(std::string_view text);

}  // namespace tessera
