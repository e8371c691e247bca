#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>

#include "emulator/trace/bytes.h"
#include "userspace/io/fd.h"

struct XXH3_state_s;

namespace tessera {

/// A file, folder, pipe or standard input (`-`) to read a trace from.
class InputFile : Interface {
 public:
  /// Whether one CPU's file of a blktrace stands for those of the other CPUs too.
  enum class Scope : std::uint8_t { whole_trace, this_file };

  explicit InputFile(const std::string& path, Scope scope = Scope::whole_trace);

  /// For messages.
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool rewindable() const { return size_.has_value() || in_parts_; }

  /// The file's bytes; from the start again if it is rewindable. This object must outlive them.
  std::unique_ptr<ByteSource> read();
  /// How much of the file the latest `read` has delivered, if its size is known.
  [[nodiscard]] std::optional<double> fraction_read() const;

  /// From the next `read` on, each is hashed. Returns false if that was so already.
  bool watch_for_changes();
  /// After a whole `read`: throws an Error if an earlier one gave other bytes.
  void refuse_if_changed();
  /// Reads it all, for a hash of its content.
  std::uint64_t digest();

 private:
  class Metered;

  std::string name_;
  Fd fd_;
  std::uint64_t start_ = 0;
  std::optional<std::uint64_t> size_;
  std::atomic<std::uint64_t> delivered_ = 0;
  std::shared_ptr<XXH3_state_s> hash_;
  std::optional<std::uint64_t> digest_;
  bool in_parts_ = false;
  bool read_before_ = false;
};

}  // namespace tessera
