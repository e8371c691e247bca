#include "emulator/trace/bytes.h"

#include <utility>

namespace tessera {

std::string_view Input::peek(std::size_t count) {
  if (unread_.empty()) {
    unread_ = fetch();
  }
  if (!unread_.empty() && unread_.size() < count) {
    joined_ = std::string(unread_);
    for (std::string_view more; joined_.size() < count && !(more = fetch()).empty();) {
      joined_ += more;
    }
    unread_ = joined_;
  }
  return unread_.substr(0, count);
}

std::size_t Input::read(std::span<char> buffer) {
  std::size_t done = 0;
  while (done < buffer.size() && !peek(1).empty()) {
    const std::size_t count = unread_.copy(&buffer[done], buffer.size() - done);
    unread_.remove_prefix(count);
    done += count;
  }
  return done;
}

std::string_view Input::next() { return unread_.empty() ? fetch() : std::exchange(unread_, {}); }

std::string_view Input::fetch() {
  const std::string_view bytes = source_->next();
  fetched_ += bytes.size();
  return bytes;
}

}  // namespace tessera
