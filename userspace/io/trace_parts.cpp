#include "userspace/io/trace_parts.h"

#include <algorithm>
#include <filesystem>
#include <set>

#include "emulator/base/names.h"
#include "emulator/trace/formats/decompress.h"
#include "emulator/trace/formats/formats.h"
#include "emulator/trace/import/blktrace.h"
#include "userspace/io/input_file.h"
#include "userspace/io/terminal.h"

namespace tessera {
namespace {

namespace fs = std::filesystem;

/// One file, decompressed.
class Part final : public ByteSource {
 public:
  explicit Part(const fs::path& path)
      : file_(path, InputFile::Scope::this_file),
        content_(decompressed(std::make_unique<Input>(file_.read()))) {}

  [[nodiscard]] const std::string& name() const { return file_.name(); }
  [[nodiscard]] bool is_in(std::string_view format) {
    return !choose_named("format", format, input_formats())
                .propose(content_->peek(head_size))
                .empty();
  }
  [[nodiscard]] bool empty() { return content_->peek(1).empty(); }

  std::string_view next() override { return content_->next(); }
  [[nodiscard]] bool truncated() const override { return content_->truncated(); }

 private:
  InputFile file_;
  std::unique_ptr<Input> content_;
};

// Whoever made the folder could point a link at anything, so none is followed.
fs::path home_of_parts(const fs::path& folder) {
  std::error_code ignored;
  return fs::is_directory(fs::symlink_status(folder / "trace", ignored)) ? folder / "trace"
                                                                         : folder;
}

class JoinedThreads final : public ByteSource {
 public:
  explicit JoinedThreads(std::set<fs::path> paths) : waiting_(std::move(paths)) {}

  std::string_view next() override {
    std::string_view bytes;
    while (!content_ || (bytes = content_->next()).empty()) {
      // What follows a file that was cut would not start on a record.
      const bool cut = truncated() || delivered_ % record_size != 0;
      if (cut && !waiting_.empty()) {
        throw Error("{} is cut short; move it away to read the other threads", content_->name());
      }
      if (waiting_.empty()) {
        break;
      }
      content_.reset();
      content_ = std::make_unique<Part>(waiting_.extract(waiting_.begin()).value());
    }
    delivered_ += bytes.size();
    return bytes;
  }

  [[nodiscard]] bool truncated() const override { return content_ && content_->truncated(); }

 private:
  static constexpr std::size_t record_size = 12;

  std::set<fs::path> waiting_;
  std::unique_ptr<Part> content_;
  std::uint64_t delivered_ = 0;
};

std::unique_ptr<ByteSource> merged_cpus(const std::vector<std::string>& paths) {
  std::vector<std::unique_ptr<Input>> cpus;
  cpus.reserve(paths.size());
  for (const std::string& path : paths) {
    cpus.push_back(std::make_unique<Input>(std::make_unique<Part>(path)));
  }
  return import::merge_blktrace(std::move(cpus));
}

std::unique_ptr<ByteSource> read_folder(const fs::path& folder, bool announce) {
  std::set<fs::path> threads;
  std::vector<std::string> cpus;
  for (const auto& entry : fs::directory_iterator(home_of_parts(folder))) {
    const auto leave_out = [&](std::string_view because) {
      if (announce) {
        say(fmt::format("{} is {}, and is left out", entry.path().native(), because));
      }
    };
    if (entry.is_symlink()) {
      leave_out("a link");
    } else if (!entry.is_regular_file()) {
      continue;
    } else if (Part part(entry.path()); part.is_in("drmemtrace")) {
      threads.insert(entry.path());
    } else if (part.is_in("blktrace")) {
      cpus.push_back(entry.path());
    } else {
      leave_out(part.empty() ? "empty" : "not a thread's trace or a CPU's");
    }
  }
  if (threads.empty() == cpus.empty()) {
    throw Error("it is a folder, and holds {}", cpus.empty()
                                                    ? "no drmemtrace file and no blktrace file"
                                                    : "both drmemtrace and blktrace files");
  }
  std::ranges::sort(cpus);
  return cpus.empty() ? std::make_unique<JoinedThreads>(std::move(threads)) : merged_cpus(cpus);
}

/// `sda.blktrace.` for `sda.blktrace.3` or `sda.blktrace.3.gz`, and empty for any other name.
std::string blktrace_stem(const fs::path& path) {
  constexpr std::string_view mark = ".blktrace.";
  const std::string name = path.filename();
  const std::size_t at = name.rfind(mark);
  const bool numbered =
      at != std::string::npos && name.find_first_of("0123456789", at) == at + mark.size();
  return numbered ? name.substr(0, at + mark.size()) : "";
}

/// What follows the CPU's number. It keeps a compressed copy apart from its original.
std::string blktrace_suffix(const fs::path& path) {
  const std::string name = path.filename();
  return name.substr(
      std::min(name.find_first_not_of("0123456789", blktrace_stem(path).size()), name.size()));
}

}  // namespace

std::vector<std::string> files_of_each_cpu(const std::string& path) {
  const std::string stem = blktrace_stem(path);
  std::error_code ignored;
  if (stem.empty() || !fs::is_regular_file(path, ignored)) {
    return {};
  }
  // A CPU that did no I/O leaves an empty file.
  const auto is_of_cpu = [](const fs::path& file) {
    Part part(file);
    return part.empty() || part.is_in("blktrace");
  };
  const fs::path given = fs::absolute(path);
  std::vector<std::string> files;
  for (const auto& entry : fs::directory_iterator(given.parent_path(), ignored)) {
    const bool is_plain = entry.path() == given || (!entry.is_symlink() && entry.is_regular_file());
    if (is_plain && blktrace_stem(entry.path()) == stem &&
        blktrace_suffix(entry.path()) == blktrace_suffix(given) && is_of_cpu(entry.path())) {
      files.push_back(entry.path());
    }
  }
  std::ranges::sort(files);
  return files.size() > 1 && is_of_cpu(given) ? files : std::vector<std::string>();
}

std::unique_ptr<ByteSource> read_trace_parts(const std::string& path, bool announce) {
  const std::vector<std::string> cpus = files_of_each_cpu(path);
  if (cpus.empty()) {
    return read_folder(path, announce);
  }
  if (announce) {
    say(fmt::format(
        "{} is one of the files of {}, which are merged by time; pipe it in to read it alone", path,
        counted(cpus.size(), "CPU")));
  }
  return merged_cpus(cpus);
}

bool is_trace_part(const std::string& file, const std::string& path) {
  std::error_code ignored;
  const fs::path real = fs::canonical(file, ignored);
  if (!fs::is_regular_file(real, ignored)) {
    return false;
  }
  if (fs::equivalent(real.parent_path(), home_of_parts(path), ignored)) {
    Part part(real);
    return part.is_in("drmemtrace") || part.is_in("blktrace");
  }
  return std::ranges::any_of(files_of_each_cpu(path), [&](const std::string& cpu) {
    return fs::equivalent(real, cpu, ignored);
  });
}

}  // namespace tessera
