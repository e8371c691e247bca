#pragma once

#include <sys/types.h>

#include <memory>
#include <string>

#include "emulator/trace/bytes.h"
#include "userspace/io/fd.h"

namespace tessera {

/// $TMPDIR, or /tmp.
std::string temporary_folder();

/// A file or standard output (`-`). Opening it shows at once whether it can be written, but what
/// is already at the path stays until `publish`, so a run that fails destroys nothing.
class OutputFile final : public ByteSink {
 public:
  /// A trace holds addresses and paths, so only its owner may read it.
  static constexpr mode_t private_mode = 0600;
  static constexpr mode_t usual_mode = 0666;

  /// A name that Tessera chose can be foreseen, so whatever stands there is replaced, not followed.
  enum class NamedBy : std::uint8_t { user, tessera };

  explicit OutputFile(std::string path, mode_t mode = usual_mode)
      : OutputFile(std::move(path), NamedBy::user, mode) {}
  OutputFile(std::string path, NamedBy named_by, mode_t mode = usual_mode);
  ~OutputFile() override;

  /// A file with no name in the temporary folder, which vanishes with its last descriptor.
  static std::unique_ptr<OutputFile> scratch();

  /// False for standard output, devices and pipes, which are written to as they are.
  static bool replaces(const std::string& path);

  /// After one failure, all fail: what follows half a chunk would turn a short trace into a bad
  /// one.
  void write(std::string_view bytes) override;
  /// Puts the file at its path. Writing may go on, and what trickles in then is synced to the disk.
  void publish();

  /// A path from which what was written can be read back while this object lives.
  [[nodiscard]] std::string readable_path() const { return fd_.path(); }
  [[nodiscard]] bool is_regular_file() const;
  [[nodiscard]] bool is_terminal() const { return isatty(fd_.get()) != 0; }

 private:
  class Syncer;

  OutputFile(std::string name, Fd fd);
  void stage(mode_t mode);

  std::string path_;
  Fd fd_;
  std::string staged_as_;  // The name of a file that is yet to be renamed to `path_`.
  bool nameless_ = false;  // The file is yet to be linked under `staged_as_`.
  bool published_ = false;
  int failure_ = 0;
  std::unique_ptr<Syncer> syncer_;
};

}  // namespace tessera
