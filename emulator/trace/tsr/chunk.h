// The outer layer of a .tsr file: its preamble, and the frame around each chunk.
#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

namespace tessera::tsr {

static_assert(std::endian::native == std::endian::little, "numbers are stored as they lie");

inline constexpr std::string_view magic = "\x89TSR\r\n\x1a\n";
/// Each version only adds kinds of events and figures, so one reader serves them all.
inline constexpr std::uint32_t version = 2;

enum class ChunkType : std::uint16_t { header = 0, records = 1, labels = 2, end = 3 };

struct Frame {
  ChunkType type;
  std::uint16_t stream;
  std::uint32_t sequence;  ///< Counts chunks from 0, so that a missing one shows.
  std::uint32_t size;
  /// Of the fields above. It tells a damaged size from a file that was cut short.
  std::uint32_t frame_checksum;
  std::uint64_t payload_checksum;

  static Frame around(std::string_view payload, ChunkType type, std::size_t stream,
                      std::uint32_t sequence);
  [[nodiscard]] bool intact() const;
  [[nodiscard]] bool matches(std::string_view payload) const;
};
static_assert(sizeof(Frame) == 24);

}  // namespace tessera::tsr
