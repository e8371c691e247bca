#include "emulator/trace/formats/unpack.h"

#include <archive.h>
#include <archive_entry.h>

#include <array>
#include <utility>
#include <vector>

#include "emulator/base/error.h"
#include "emulator/base/units.h"

namespace tessera {
namespace {

class ArchiveSource final : public ByteSource {
 public:
  ArchiveSource(std::unique_ptr<Input> input, Packing packing)
      : input_(std::move(input)), packing_(packing) {
    if (packing == Packing::zip) {
      archive_read_support_format_zip_streamable(archive_.get());
    } else {
      support_filter();
    }
    if (archive_read_open(archive_.get(), this, nullptr, supply, nullptr) != ARCHIVE_OK) {
      fail();
    }
  }

  std::string_view next() override {
    while (!ended_ && (in_file_ || open_next_file())) {
      const la_ssize_t size = archive_read_data(archive_.get(), buffer_.data(), buffer_.size());
      if (size > 0) {
        return {buffer_.data(), static_cast<std::size_t>(size)};
      }
      in_file_ = false;
      if (size < 0) {
        fail();
      }
    }
    return {};
  }

  [[nodiscard]] bool truncated() const override { return truncated_ || input_->truncated(); }

 private:
  [[nodiscard]] std::string_view name() const {
    constexpr std::array<std::string_view, 3> names{"zip", "bzip2 data", "lz4 data"};
    return names[raw(packing_)];
  }

  /// Without the codec's library, libarchive would warn, and run a program in its place.
  void support_filter() {
    archive_read_support_format_raw(archive_.get());
    archive_read_support_format_empty(archive_.get());
    const auto support = packing_ == Packing::bzip2 ? archive_read_support_filter_bzip2
                                                    : archive_read_support_filter_lz4;
    if (support(archive_.get()) != ARCHIVE_OK) {
      throw Error("this libarchive cannot read {}; decompress it first", name());
    }
  }

  /// A filter ends in silence at anything that does not start another frame.
  void check_for_leftovers() {
    if (std::cmp_equal(archive_filter_bytes(archive_.get(), -1), input_->consumed()) &&
        input_->at_hand().empty()) {
      return;
    }
    if (!input_ended_) {
      throw Error("cannot read the {}: something else follows a frame", name());
    }
    truncated_ = true;
  }

  // An exception must not cross libarchive's C frames.
  static la_ssize_t supply(archive* /*archive*/, void* self, const void** block) {
    ArchiveSource& source = *static_cast<ArchiveSource*>(self);
    try {
      const std::string_view bytes = source.input_->next();
      source.input_ended_ = bytes.empty();
      *block = bytes.data();
      return std::ssize(bytes);
    } catch (...) {
      source.failure_ = std::current_exception();
      return -1;
    }
  }

  bool open_next_file() {
    for (archive_entry* entry = nullptr; !ended_ && !in_file_;) {
      const int status = archive_read_next_header(archive_.get(), &entry);
      if (status == ARCHIVE_EOF) {
        ended_ = true;
        if (packing_ != Packing::zip) {
          check_for_leftovers();
        }
      } else if (status < ARCHIVE_WARN) {
        fail();
      } else if (archive_entry_filetype(entry) == AE_IFREG) {
        const char* path = archive_entry_pathname(entry);
        admit(path != nullptr ? path : "");
      }
    }
    return in_file_;
  }

  void admit(const std::string& path) {
    if (path.starts_with("__MACOSX/")) {
      return;
    }
    const bool is_part = path.ends_with(fmt::format("chunk.{:04}", files_));
    if (files_++ > 0 && !(is_part && in_parts_)) {
      throw Error("the zip holds another file, '{}'; unpack the one that you want", path);
    }
    in_parts_ = is_part;
    in_file_ = true;
  }

  /// Running out of input is truncation. Anything else is damage.
  void fail() {
    if (failure_) {
      std::rethrow_exception(failure_);
    }
    if (!input_ended_) {
      const char* reason = archive_error_string(archive_.get());
      throw Error("cannot read the {}: {}", name(), reason != nullptr ? reason : "it is damaged");
    }
    ended_ = truncated_ = true;
  }

  std::unique_ptr<Input> input_;
  Packing packing_;
  std::unique_ptr<archive, decltype(&archive_read_free)> archive_{archive_read_new(),
                                                                  archive_read_free};
  std::vector<char> buffer_ = std::vector<char>(64 << 10);
  std::exception_ptr failure_;
  std::size_t files_ = 0;
  bool in_parts_ = false;
  bool in_file_ = false;
  bool input_ended_ = false;
  bool ended_ = false;
  bool truncated_ = false;
};

}  // namespace

std::unique_ptr<ByteSource> unpack(std::unique_ptr<Input> input, Packing packing) {
  return std::make_unique<ArchiveSource>(std::move(input), packing);
}

}  // namespace tessera
