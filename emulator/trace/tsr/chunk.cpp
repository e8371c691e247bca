#include "emulator/trace/tsr/chunk.h"

#include <xxhash.h>

#include <cstddef>

namespace tessera::tsr {
namespace {

std::uint32_t checksum_of(const Frame& frame) {
  return static_cast<std::uint32_t>(XXH3_64bits(&frame, offsetof(Frame, frame_checksum)));
}

}  // namespace

Frame Frame::around(std::string_view payload, ChunkType type, std::size_t stream,
                    std::uint32_t sequence) {
  Frame frame{.type = type,
              .stream = static_cast<std::uint16_t>(stream),
              .sequence = sequence,
              .size = static_cast<std::uint32_t>(payload.size()),
              .frame_checksum = 0,
              .payload_checksum = XXH3_64bits(payload.data(), payload.size())};
  frame.frame_checksum = checksum_of(frame);
  return frame;
}

bool Frame::intact() const { return frame_checksum == checksum_of(*this); }

bool Frame::matches(std::string_view payload) const {
  return payload_checksum == XXH3_64bits(payload.data(), payload.size());
}

}  // namespace tessera::tsr
