#include "emulator/trace/bytes.h"

#include <utility>

namespace tessera {

std::string_view Input::peek(std::size_t count) {
  if (unread_.empty()) {
    unread_ = source_->next();
  }
  if (!unread_.empty() && unread_.size() < count) {
    joined_ = std::string(unread_);
    for (std::string_view more; joined_.size() < count && !(more = source_->next()).empty();) {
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

std::string_view Input::next() {
  return unread_.empty() ? source_->next() : std::exchange(unread_, {});
}

}  // namespace tessera
