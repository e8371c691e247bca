#include "userspace/io/trace_folder.h"

#include <filesystem>
#include <set>

#include "emulator/base/names.h"
#include "emulator/trace/formats/decompress.h"
#include "emulator/trace/formats/formats.h"
#include "userspace/io/input_file.h"
#include "userspace/io/terminal.h"

namespace tessera {
namespace {

namespace fs = std::filesystem;

std::unique_ptr<Input> content_of(InputFile& file) {
  return decompressed(std::make_unique<Input>(file.read()));
}

bool is_thread_trace(const fs::path& path) {
  InputFile file(path);
  const InputFormat& format = choose_named("format", "drmemtrace", input_formats());
  return format.fit(content_of(file)->peek(head_size), {}).evidence == Evidence::signature;
}

// Whoever made the folder could point a link at anything, so none is followed.
fs::path home_of_threads(const fs::path& folder) {
  std::error_code ignored;
  return fs::is_directory(fs::symlink_status(folder / "trace", ignored)) ? folder / "trace"
                                                                         : folder;
}

class FolderSource final : public ByteSource {
 public:
  explicit FolderSource(std::set<fs::path> paths) : waiting_(std::move(paths)) {}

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
    content_ = content_of(*file_);
  }

  std::set<fs::path> waiting_;
  std::unique_ptr<InputFile> file_;
  std::unique_ptr<Input> content_;
  std::uint64_t delivered_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> read_trace_folder(const std::string& folder, bool name_the_others) {
  std::set<fs::path> paths;
  for (const auto& entry : fs::directory_iterator(home_of_threads(folder))) {
    const bool link = entry.is_symlink();
    if (!link && !entry.is_regular_file()) {
      continue;
    }
    if (!link && is_thread_trace(entry.path())) {
      paths.insert(entry.path());
    } else if (name_the_others) {
      say(fmt::format("{} is {}, and is left out", entry.path().native(),
                      link ? "a link" : "not a thread's trace"));
    }
  }
  if (paths.empty()) {
    throw Error("it is a folder, and holds no drmemtrace file");
  }
  return std::make_unique<FolderSource>(std::move(paths));
}

bool in_trace_folder(const std::string& path, const std::string& folder) {
  std::error_code ignored;
  const fs::path file = fs::canonical(path, ignored);
  return fs::is_regular_file(file, ignored) &&
         fs::equivalent(file.parent_path(), home_of_threads(folder), ignored) &&
         is_thread_trace(file);
}

}  // namespace tessera
