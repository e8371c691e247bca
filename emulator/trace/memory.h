// Traces held in memory.
#pragma once

#include <string>
#include <utility>

#include "emulator/trace/bytes.h"

namespace tessera {

/// Reads bytes that outlive it.
class MemorySource final : public ByteSource {
 public:
  explicit MemorySource(std::string_view bytes) : unread_(bytes) {}
  std::string_view next() override { return std::exchange(unread_, {}); }

 private:
  std::string_view unread_;
};

class MemorySink final : public ByteSink {
 public:
  void write(std::string_view bytes) override { bytes_ += bytes; }
  [[nodiscard]] const std::string& bytes() const { return bytes_; }

 private:
  std::string bytes_;
};

}  // namespace tessera
