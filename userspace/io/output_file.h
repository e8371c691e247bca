#pragma once

#include <sys/types.h>

#include <string>

#include "emulator/trace/bytes.h"
#include "userspace/io/fd.h"

namespace tessera {

/// A file or standard output (`-`). Opening it shows at once whether it can be written, but what
/// is already at the path stays until `publish`, so a run that fails destroys nothing.
class OutputFile final : public ByteSink {
 public:
  /// A trace holds addresses and paths, so only its owner may read it.
  static constexpr mode_t private_mode = 0600;
  static constexpr mode_t usual_mode = 0666;

  explicit OutputFile(std::string path, mode_t mode = usual_mode);
  ~OutputFile() override;

  /// A file with no name in the temporary folder, which vanishes with its last descriptor.
  static std::unique_ptr<OutputFile> scratch();

  void write(std::string_view bytes) override;
  /// Puts the file at its path. Writing may go on.
  void publish();

  /// A path from which what was written can be read back while this object lives.
  [[nodiscard]] std::string readable_path() const { return fd_.path(); }
  [[nodiscard]] bool is_regular_file() const;
  [[nodiscard]] bool is_terminal() const { return isatty(fd_.get()) != 0; }

 private:
  OutputFile(std::string name, Fd fd) : path_(std::move(name)), fd_(std::move(fd)) {}

  std::string path_;
  Fd fd_;
  std::string staged_as_;  // The name of a file that is yet to be renamed to `path_`.
  bool nameless_ = false;  // The file is yet to be linked under `staged_as_`.
};

}  // namespace tessera
