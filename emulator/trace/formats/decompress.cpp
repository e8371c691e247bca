// These codecs are called directly because each verifies its checksum and tells a file that was cut
// short from a damaged one. libarchive's gzip filter ignores the checksum.
#include "emulator/trace/formats/decompress.h"

#define ZLIB_CONST
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <bit>
#include <new>
#include <vector>

#include "emulator/base/error.h"
#include "emulator/base/limits.h"
#include "emulator/trace/formats/unpack.h"

namespace tessera {
namespace {

using namespace std::string_view_literals;

struct Step {
  std::size_t consumed;
  std::size_t produced;
  bool frame_ended;
};

[[noreturn]] void refuse_window(std::string_view tool) {
  throw Error("the data needs over {} of memory to decompress; pipe it in through `{}`",
              rounded_bytes(limit::decompression_window), tool);
}

class Gzip : Interface {
 public:
  static bool starts(std::string_view head) { return head.starts_with("\x1f\x8b\x08"); }

  Gzip() {
    constexpr int gzip_wrapper = 16;
    if (inflateInit2(&stream_, MAX_WBITS + gzip_wrapper) != Z_OK) {
      throw std::bad_alloc();
    }
  }
  ~Gzip() override { inflateEnd(&stream_); }

  Step step(std::string_view in, std::span<char> out) {
    stream_.next_in = reinterpret_cast<const Bytef*>(in.data());
    stream_.avail_in = static_cast<uInt>(in.size());
    stream_.next_out = reinterpret_cast<Bytef*>(out.data());
    stream_.avail_out = static_cast<uInt>(out.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status == Z_STREAM_END) {
      inflateReset(&stream_);
    } else if (status != Z_OK && status != Z_BUF_ERROR) {
      throw Error("damaged gzip data: {}", stream_.msg != nullptr ? stream_.msg : zError(status));
    }
    return {in.size() - stream_.avail_in, out.size() - stream_.avail_out, status == Z_STREAM_END};
  }

 private:
  z_stream stream_{};
};

class Xz : Interface {
 public:
  static bool starts(std::string_view head) { return head.starts_with("\3757zXZ\0"sv); }

  Xz() { begin_frame(); }
  ~Xz() override { lzma_end(&stream_); }

  Step step(std::string_view in, std::span<char> out) {
    stream_.next_in = reinterpret_cast<const std::uint8_t*>(in.data());
    stream_.avail_in = in.size();
    stream_.next_out = reinterpret_cast<std::uint8_t*>(out.data());
    stream_.avail_out = out.size();
    const lzma_ret status = lzma_code(&stream_, LZMA_RUN);
    const Step step{in.size() - stream_.avail_in, out.size() - stream_.avail_out,
                    status == LZMA_STREAM_END};
    if (step.frame_ended) {
      begin_frame();
    } else if (status == LZMA_MEMLIMIT_ERROR) {
      refuse_window("xz -dc");
    } else if (status != LZMA_OK && status != LZMA_BUF_ERROR) {
      throw Error("damaged xz data");
    }
    return step;
  }

 private:
  void begin_frame() {
    if (lzma_stream_decoder(&stream_, raw(limit::decompression_window), 0) != LZMA_OK) {
      throw std::bad_alloc();
    }
  }

  lzma_stream stream_{};
};

class Zstd {
 public:
  /// pzstd puts a frame to be skipped before each real one.
  static bool starts(std::string_view head) {
    return head.starts_with("\x28\xb5\x2f\xfd") || head.starts_with("\x50\x2a\x4d\x18");
  }

  Zstd() {
    ZSTD_DCtx_setParameter(context_.get(), ZSTD_d_windowLogMax,
                           std::countr_zero(raw(limit::decompression_window)));
  }

  Step step(std::string_view in, std::span<char> out) {
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const std::size_t status = ZSTD_decompressStream(context_.get(), &to, &from);
    if (ZSTD_getErrorCode(status) == ZSTD_error_frameParameter_windowTooLarge) {
      refuse_window("zstd -dc --long=31");
    }
    if (ZSTD_isError(status) != 0) {
      throw Error("cannot decompress the zstd data: {}", ZSTD_getErrorName(status));
    }
    return {from.pos, to.pos, status == 0};
  }

 private:
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

/// Decompresses any number of frames, one after another.
template <class Codec>
class Decompressor final : public ByteSource {
 public:
  explicit Decompressor(std::unique_ptr<Input> input) : input_(std::move(input)) {}

  std::string_view next() override {
    for (;;) {
      const std::string_view unread = input_->at_hand();
      const bool input_ended = unread.empty();
      if (input_ended && between_frames_) {
        return {};
      }
      const Step step = codec_.step(unread, buffer_);
      input_->skip(step.consumed);
      between_frames_ = step.frame_ended;
      if (step.produced > 0 || input_ended) {
        truncated_ = step.produced == 0 && !between_frames_;
        return {buffer_.data(), step.produced};
      }
    }
  }

  [[nodiscard]] bool truncated() const override { return truncated_ || input_->truncated(); }

 private:
  std::unique_ptr<Input> input_;
  Codec codec_;
  std::vector<char> buffer_ = std::vector<char>(256 << 10);
  bool between_frames_ = false;
  bool truncated_ = false;
};

/// Holds what comes out of all the layers of compression against what goes in.
class ExpansionGuard final : public ByteSource {
 public:
  ExpansionGuard(std::unique_ptr<Input> output, const Input& file)
      : output_(std::move(output)), file_(file) {}

  std::string_view next() override {
    const std::string_view bytes = output_->next();
    if (output_->consumed() / limit::expansion > file_.consumed()) {
      throw Error("it decompresses to over {} times its size, which no trace does",
                  with_commas(limit::expansion));
    }
    return bytes;
  }

  [[nodiscard]] bool truncated() const override { return output_->truncated(); }

 private:
  std::unique_ptr<Input> output_;
  const Input& file_;  // The layers own it.
};

template <class Codec>
bool unwrap(std::unique_ptr<Input>& input) {
  constexpr std::size_t longest_magic = 6;
  if (!Codec::starts(input->peek(longest_magic))) {
    return false;
  }
  input = std::make_unique<Input>(std::make_unique<Decompressor<Codec>>(std::move(input)));
  return true;
}

/// A block's own mark follows the size of the blocks, since text may well start with `BZh`.
bool starts_bzip2(std::string_view head) {
  return head.size() >= 10 && head.starts_with("BZh") &&
         (head.substr(4, 6) == "1AY&SY" || head.substr(4, 6) == "\x17\x72\x45\x38\x50\x90");
}

bool starts_lz4(std::string_view head) {
  return head.starts_with("\x04\x22\x4d\x18") || head.starts_with("\x02\x21\x4c\x18");
}

}  // namespace

std::unique_ptr<Input> decompressed(std::unique_ptr<Input> input) {
  const Input& file = *input;
  if (input->peek(4) == "PK\x03\x04") {
    input = std::make_unique<Input>(unpack(std::move(input), Packing::zip));
  }
  if (const std::string_view head = input->peek(10); starts_bzip2(head) || starts_lz4(head)) {
    const Packing packing = starts_lz4(head) ? Packing::lz4 : Packing::bzip2;
    input = std::make_unique<Input>(unpack(std::move(input), packing));
  } else if (!unwrap<Gzip>(input) && !unwrap<Xz>(input)) {
    unwrap<Zstd>(input);
  }
  if (input.get() != &file) {
    input = std::make_unique<Input>(std::make_unique<ExpansionGuard>(std::move(input), file));
  }
  return input;
}

}  // namespace tessera
