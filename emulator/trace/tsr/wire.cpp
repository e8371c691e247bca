#include "emulator/trace/tsr/wire.h"

#include <zstd.h>

#include <array>
#include <memory>

#include "emulator/base/error.h"
#include "emulator/base/units.h"

namespace tessera::tsr {
namespace {

using Compressor = std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)>;
using Decompressor = std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)>;

Compressor make_compressor() {
  Compressor context(ZSTD_createCCtx(), ZSTD_freeCCtx);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, 1);
  // Short matches in a plane are chance. They save nothing and are slow to decode.
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_minMatch, 7);
  return context;
}

template <class Number>
void fill(char* column, std::size_t size, Number value) {
  for (std::size_t i = 0; i < size; ++i) {
    std::memcpy(column + i * sizeof value, &value, sizeof value);
  }
}

template <std::size_t width>
[[gnu::noinline]] void interleave(const std::array<const char*, 8>& planes, std::size_t size,
                                  char* __restrict column) {
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t byte = 0; byte < width; ++byte) {
      column[i * width + byte] = planes[byte][i];
    }
  }
}

}  // namespace

void malformed(std::string_view what) { throw Error("the trace is malformed: bad {}", what); }

void malformed(std::string_view what, std::uint64_t value, std::uint64_t most) {
  malformed(
      fmt::format("{} ({}, where the limit is {})", what, with_commas(value), with_commas(most)));
}

void Encoder::put_string(std::string_view text) {
  put(static_cast<std::uint32_t>(text.size()));
  bytes_ += text;
}

void Encoder::put_compressed(std::string_view bytes) {
  if (bytes.empty() || bytes.find_first_not_of(bytes.front()) == std::string_view::npos) {
    put_string(bytes.substr(0, 1));
    return;
  }
  thread_local const Compressor context = make_compressor();
  std::string frame(ZSTD_compressBound(bytes.size()), '\0');
  const std::size_t size =
      ZSTD_compress2(context.get(), frame.data(), frame.size(), bytes.data(), bytes.size());
  if (ZSTD_isError(size) != 0) {
    throw Error("cannot compress the trace: {}", ZSTD_getErrorName(size));
  }
  // A byte takes far longer to decompress than to read, so a small saving is not worth having.
  put_string(size < bytes.size() * 3 / 4 ? std::string_view(frame.data(), size) : bytes);
}

void Decoder::get_compressed(char* bytes, std::size_t size) {
  thread_local const Decompressor context(ZSTD_createDCtx(), ZSTD_freeDCtx);
  const std::string_view frame = get_string();
  if (size == 0) {
    return;
  }
  if (frame.size() == 1) {
    std::memset(bytes, frame.front(), size);
  } else if (frame.size() == size) {
    frame.copy(bytes, size);
  } else if (ZSTD_decompressDCtx(context.get(), bytes, size, frame.data(), frame.size()) != size) {
    malformed("compressed data");
  }
}

std::string_view Decoder::take(std::size_t size) {
  if (size > unread_.size()) {
    malformed("length");
  }
  const std::string_view bytes = unread_.substr(0, size);
  unread_.remove_prefix(size);
  return bytes;
}

void Decoder::get_bytes(char* column, std::size_t size, std::size_t width) {
  if (width == 1) {
    return get_compressed(column, size);
  }
  if (const auto value = get_uniform(width)) {
    return width == 4 ? fill(column, size, static_cast<std::uint32_t>(*value))
                      : fill(column, size, *value);
  }
  thread_local std::string unpacked;
  unpacked.resize(std::max(unpacked.size(), width * size));
  std::array<const char*, 8> planes{};
  for (std::size_t byte = 0; byte < width; ++byte) {
    if (Decoder(*this).get_string().size() == size) {
      planes[byte] = get_string().data();
    } else {
      get_compressed(&unpacked[byte * size], size);
      planes[byte] = &unpacked[byte * size];
    }
  }
  width == 4 ? interleave<4>(planes, size, column) : interleave<8>(planes, size, column);
}

std::optional<std::uint64_t> Decoder::get_uniform(std::size_t width) {
  Decoder ahead = *this;
  std::uint64_t value = 0;
  for (std::size_t byte = 0; byte < width; ++byte) {
    const std::string_view plane = ahead.get_string();
    if (plane.size() != 1) {
      return std::nullopt;
    }
    value |= std::uint64_t{static_cast<std::uint8_t>(plane.front())} << 8 * byte;
  }
  *this = ahead;
  return value;
}

}  // namespace tessera::tsr
