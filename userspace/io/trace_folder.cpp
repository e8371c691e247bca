#include "userspace/io/trace_folder.h"

#include <filesystem>
#include <set>

#include "emulator/names.h"
#include "emulator/trace/decompress.h"
#include "emulator/trace/formats.h"
#include "userspace/io/input_file.h"
#include "userspace/io/terminal.h"

namespace tessera {
namespace {

namespace fs = std::filesystem;

class FolderSource final : public ByteSource {
 public:
  FolderSource(const std::set<fs::path>& paths, bool name_the_others) {
    const InputFormat& format = choose_named("format", "drmemtrace", input_formats());
    for (const fs::path& path : paths) {
      open(path);
      if (format.fit(content_->peek(head_size), {}) == certain) {
        waiting_.insert(path);
      } else if (name_the_others) {
        say(fmt::format("{} is not a thread's trace, and is left out", path.native()));
      }
    }
    content_.reset();
    if (waiting_.empty()) {
      throw Error("it is a folder, and holds no drmemtrace file");
    }
  }

  std::string_view next() override {
    std::string_view bytes;
    while (!content_ || (bytes = content_->next()).empty()) {
      // What follows a file that was cut would not start on a record.
      const bool cut = truncated() || delivered_ % record_size != 0;
      if (cut && !waiting_.empty()) {
        throw Error("{} is cut short; move it away to read the other threads", file_->name());
      }
      if (waiting_.empty()) {
        break;
      }
      open(waiting_.extract(waiting_.begin()).value());
    }
    delivered_ += bytes.size();
    return bytes;
  }

  [[nodiscard]] bool truncated() const override { return content_ && content_->truncated(); }

 private:
  static constexpr std::size_t record_size = 12;

  void open(const fs::path& path) {
    content_.reset();
    file_ = std::make_unique<InputFile>(path);
    content_ = decompressed(std::make_unique<Input>(file_->read()));
  }

  std::set<fs::path> waiting_;
  std::unique_ptr<InputFile> file_;
  std::unique_ptr<Input> content_;
  std::uint64_t delivered_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> read_trace_folder(const std::string& folder, bool name_the_others) {
  const fs::path inner = fs::path(folder) / "trace";
  std::set<fs::path> paths;
  for (const auto& entry :
       fs::directory_iterator(fs::is_directory(inner) ? inner : fs::path(folder))) {
    if (entry.is_regular_file()) {
      paths.insert(entry.path());
    }
  }
  return std::make_unique<FolderSource>(paths, name_the_others);
}

}  // namespace tessera
