#include "userspace/io/input_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <xxhash.h>

#include <vector>

#include "userspace/io/blocking.h"
#include "userspace/io/terminal.h"
#include "userspace/io/trace_parts.h"
#include "userspace/io/uring_source.h"

namespace tessera {
namespace {

class PlainSource final : public ByteSource {
 public:
  explicit PlainSource(int fd) : fd_(fd) {}

  std::string_view next() override {
    if (ended_) {
      return {};
    }
    const ssize_t size =
        when_ready(fd_, POLLIN, [&] { return ::read(fd_, buffer_.data(), buffer_.size()); });
    if (size < 0) {
      throw SystemError(errno, "cannot read");
    }
    ended_ = size == 0;
    return {buffer_.data(), static_cast<std::size_t>(size)};
  }

 private:
  int fd_;
  std::vector<char> buffer_ = std::vector<char>(128 << 10);
  bool ended_ = false;
};

}  // namespace

class InputFile::Metered final : public ByteSource {
 public:
  Metered(std::unique_ptr<ByteSource> source, InputFile& file)
      : source_(std::move(source)), file_(file) {
    file_.delivered_ = file_.start_;
    if (file_.hash_) {
      XXH3_64bits_reset(file_.hash_.get());
    }
  }

  [[nodiscard]] bool truncated() const override { return source_->truncated(); }
  std::string_view next() override {
    const std::string_view bytes = source_->next();
    file_.delivered_ += bytes.size();
    if (file_.hash_) {
      XXH3_64bits_update(file_.hash_.get(), bytes.data(), bytes.size());
    }
    return bytes;
  }

 private:
  std::unique_ptr<ByteSource> source_;
  InputFile& file_;
};

InputFile::InputFile(const std::string& path, Scope scope)
    : name_(path == "-" ? "standard input" : path),
      fd_(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                      : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  struct stat status {};
  if (!fd_ || fstat(fd_.get(), &status) != 0) {
    throw SystemError(errno, "cannot open {}", name_);
  }
  in_parts_ =
      S_ISDIR(status.st_mode) || (scope == Scope::whole_trace && !files_of_each_cpu(path).empty());
  if (S_ISREG(status.st_mode) && !in_parts_) {
    start_ = static_cast<std::uint64_t>(lseek(fd_.get(), 0, SEEK_CUR));
    size_ = status.st_size;
  }
}

std::unique_ptr<ByteSource> InputFile::read() {
  if (in_parts_) {
    return std::make_unique<Metered>(read_trace_parts(name_, !std::exchange(read_before_, true)),
                                     *this);
  }
  static std::atomic<bool> uring_refused = false;  // It is said once, for all files.
  std::unique_ptr<ByteSource> source;
  if (rewindable() && !uring_refused) {
    try {
      source = read_through_uring(fd_.get(), start_);
    } catch (const SystemError& error) {
      say(fmt::format("{}; using plain reads", error.what()));
      uring_refused = true;
    }
  }
  if (!source) {
    if (rewindable()) {
      lseek(fd_.get(), static_cast<off_t>(start_), SEEK_SET);
    }
    source = std::make_unique<PlainSource>(fd_.get());
  }
  return std::make_unique<Metered>(std::move(source), *this);
}

bool InputFile::watch_for_changes() {
  return !hash_ && (hash_ = {XXH3_createState(), XXH3_freeState});
}

void InputFile::refuse_if_changed() {
  const std::uint64_t digest = hash_ ? XXH3_64bits_digest(hash_.get()) : 0;
  if (hash_ && std::exchange(digest_, digest).value_or(digest) != digest) {
    throw Error("it changed while it was being read; wait until it is complete, or read a copy");
  }
}

std::uint64_t InputFile::digest() {
  watch_for_changes();
  read_before_ = true;  // Whoever reads the trace says what a folder holds besides.
  for (const auto bytes = read(); !bytes->next().empty();) {
  }
  return XXH3_64bits_digest(hash_.get());
}

std::optional<double> InputFile::fraction_read() const {
  if (size_.value_or(0) == 0) {
    return std::nullopt;
  }
  return static_cast<double>(delivered_) / static_cast<double>(*size_);
}

}  // namespace tessera
