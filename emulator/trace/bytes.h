// How bytes reach and leave the library, which makes no system calls of its own.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "emulator/base/interface.h"

namespace tessera {

class ByteSource : public Interface {
 public:
  /// The next bytes, valid until the next call. Empty at the end.
  virtual std::string_view next() = 0;
  /// Whether the end came sooner than the data itself promised.
  [[nodiscard]] virtual bool truncated() const { return false; }
};

class ByteSink : public Interface {
 public:
  virtual void write(std::string_view bytes) = 0;
};

/// A source that can be looked into and read in pieces of any size.
class Input final : public ByteSource {
 public:
  explicit Input(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

  /// The next `count` bytes, or all that remain, without consuming them.
  std::string_view peek(std::size_t count);
  /// What can be had without copying; empty only at the end. `skip` consumes some of it.
  std::string_view at_hand() { return unread_.empty() ? unread_ = fetch() : unread_; }
  void skip(std::size_t count) { unread_.remove_prefix(count); }
  /// Fills `buffer`, unless the input ends first. Returns the number of bytes.
  std::size_t read(std::span<char> buffer);
  /// How many bytes have been read or skipped.
  [[nodiscard]] std::uint64_t consumed() const { return fetched_ - unread_.size(); }

  std::string_view next() override;
  [[nodiscard]] bool truncated() const override { return source_->truncated(); }

 private:
  std::string_view fetch();

  std::unique_ptr<ByteSource> source_;
  std::uint64_t fetched_ = 0;
  std::string_view unread_;  // In the source's buffer, or in `joined_`.
  std::string joined_;
};

}  // namespace tessera
