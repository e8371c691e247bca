// The values that chunks are made of: numbers, strings and compressed columns.
#pragma once

#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tessera::tsr {

/// Throws the error for a chunk whose checksum holds but whose content makes no sense.
[[noreturn]] void malformed(std::string_view what);
[[noreturn]] void malformed(std::string_view what, std::uint64_t value, std::uint64_t most);

class Encoder {
 public:
  template <class Number>
  void put(Number value) {
    bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  void put_string(std::string_view text);
  /// As a zstd frame; as they are if that saves little; or as one byte if all are the same.
  void put_compressed(std::string_view bytes);

  /// Byte by byte: all the lowest bytes, then the next. High bytes mostly vanish that way.
  template <class T>
  void put_column(const std::vector<T>& column) {
    std::string plane(column.size(), '\0');
    for (unsigned byte = 0; byte < sizeof(T); ++byte) {
      for (std::size_t i = 0; i < column.size(); ++i) {
        plane[i] = static_cast<char>(static_cast<std::uint64_t>(column[i]) >> (8 * byte));
      }
      put_compressed(plane);
    }
  }

  [[nodiscard]] const std::string& bytes() const { return bytes_; }

 private:
  std::string bytes_;
};

class Decoder {
 public:
  explicit Decoder(std::string_view bytes) : unread_(bytes) {}

  template <class Number>
  Number get() {
    Number value{};
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }
  /// A number or enumerator that must not exceed `last`.
  template <class Number>
  Number get_up_to(Number last, std::string_view what) {
    const auto value = get<Number>();
    if (value > last) {
      malformed(what, static_cast<std::uint64_t>(value), static_cast<std::uint64_t>(last));
    }
    return value;
  }
  std::string_view get_string() { return take(get<std::uint32_t>()); }
  void get_compressed(char* bytes, std::size_t size);

  template <class T>
  void get_column(std::vector<T>& column, std::size_t size) {
    static_assert(sizeof(T) == 1 || sizeof(T) == 4 || sizeof(T) == 8);
    column.resize(size);
    get_bytes(reinterpret_cast<char*>(column.data()), size, sizeof(T));
  }

  [[nodiscard]] bool done() const { return unread_.empty(); }

 private:
  std::string_view take(std::size_t size);
  /// A column of `size` values of 1, 4 or 8 bytes.
  void get_bytes(char* column, std::size_t size, std::size_t width);
  /// Takes the next column, if all its values are the same.
  std::optional<std::uint64_t> get_uniform(std::size_t width);

  std::string_view unread_;
};

}  // namespace tessera::tsr
