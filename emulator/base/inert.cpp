#include "emulator/base/inert.h"

#include <boost/locale/utf.hpp>
#include <fmt/core.h>

namespace tessera {
namespace {

namespace utf = boost::locale::utf;

template <class Predicate>
std::string escape(std::string_view text, Predicate unwanted) {
  std::string result;
  while (!text.empty()) {
    const char* end = text.data();
    const utf::code_point code = utf::utf_traits<char>::decode(end, text.data() + text.size());
    if (code == utf::illegal || code == utf::incomplete || unwanted(code)) {
      result += fmt::format("\\x{:02x}", static_cast<unsigned char>(text.front()));
      end = text.data() + 1;
    } else {
      result.append(text.data(), end);
    }
    text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  }
  return result;
}

}  // namespace

std::string valid_utf8(std::string_view text) {
  return escape(text, [](utf::code_point) { return false; });
}

std::string printable(std::string_view text) {
  return escape(text, [](utf::code_point code) {
    const bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
    const bool breaks_lines = code == 0x2028 || code == 0x2029;
    const bool reorders = code == 0x61c || code == 0x200e || code == 0x200f ||
                          (code >= 0x202a && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    const bool barred_from_xml = code == 0xfffe || code == 0xffff;
    return control || breaks_lines || reorders || barred_from_xml;
  });
}

std::string shell_word(std::string_view text) {
  std::string word = "'";
  for (const char c : text) {
    word += c == '\'' ? std::string(R"('\'')") : std::string(1, c);
  }
  return word + "'";
}

}  // namespace tessera
