#include "emulator/trace/tsr/wire.h"

#include <zstd.h>

#include <memory>

#include "emulator/error.h"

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

}  // namespace

void malformed(std::string_view what) { throw Error("the trace is malformed: bad {}", what); }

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
  put_string(size < bytes.size() * 9 / 10 ? std::string_view(frame.data(), size) : bytes);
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

const std::uint8_t* Decoder::get_planes(std::size_t count, std::size_t size) {
  thread_local std::string planes;
  planes.resize(std::max(planes.size(), count * size));
  for (std::size_t plane = 0; plane < count; ++plane) {
    get_compressed(planes.data() + plane * size, size);
  }
  return reinterpret_cast<const std::uint8_t*>(planes.data());
}

}  // namespace tessera::tsr
