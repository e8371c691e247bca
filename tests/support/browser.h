// Reading HTML pages, and names that try to be more than text.
#pragma once

#include "tests/support/program.h"

namespace tessera::test {

/// Fit for a file: a formula, markup, quotes, a newline, ESC and C1 escapes, bidi controls, a stray
/// byte, and a character that XML bars.
inline const std::string hostile_name =
    "=1+1,\"q\" '<img src=x onerror=alert(1)><!--<script>&amp;\n\x1b[2J\xc2\x9b"
    "31m\xe2\x80\xae\xe2\x80\xac\xe2\x80\x8f\xff\xef\xbf\xbf";
/// As a terminal, CSV and a page show it.
inline const std::string hostile_name_shown =
    R"(=1+1,"q" '<img src=x onerror=alert(1)><!--<script>&amp;\x0a\x1b[2J\xc2\x9b)"
    R"(31m\xe2\x80\xae\xe2\x80\xac\xe2\x80\x8f\xff\xef\xbf\xbf)";

/// Whether it has only newlines and printable ASCII.
bool is_plain(std::string_view text);

/// The JSON that a page draws.
Json content_of(const std::string& html);

/// Opens each page in Chromium, and checks what must hold of all: no errors, no requests, no
/// elements but its own, and charts with marks and labelled axes that can be saved. Returns what
/// browse.py saw, by the page's name.
Json browse(const Sandbox& sandbox, const Arguments& pages, int width = 1280);

}  // namespace tessera::test
