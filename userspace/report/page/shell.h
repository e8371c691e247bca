// The files of web/, which embed.cmake joins into one page at build time.
#pragma once

#include <string_view>

namespace tessera::page {

extern const std::string_view shell_before_data;
extern const std::string_view shell_after_data;

}  // namespace tessera::page
