#include "emulator/base/error.h"

#include <algorithm>

namespace tessera {

Error::Error(Format format)
    : std::runtime_error(""), message_(fmt::vformat(format.text, format.arguments)) {
  const std::string_view text(format.text.data(), format.text.size());
  const std::string_view cause = text.substr(0, std::min(text.find("; "), text.find(". ")));
  cause_size_ = fmt::vformat(cause, format.arguments).size();
}

std::string Error::remedy() const {
  return message_.substr(std::min(cause_size_ + 2, message_.size()));
}

void Error::locate(std::string_view place) {
  message_.insert(0, fmt::format("{}: ", place));
  cause_size_ += place.size() + 2;
}

void Error::set_remedy(std::string_view remedy) {
  message_ = fmt::format("{}{}{}", cause(), remedy.empty() ? "" : "; ", remedy);
}

}  // namespace tessera
