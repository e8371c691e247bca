// The records of binary formats, which are little-endian, as this library's hosts are.
#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

namespace tessera::import {

template <class T>
T read_at(std::string_view bytes, std::size_t offset = 0) {
  T value{};
  std::memcpy(&value, &bytes[offset], sizeof value);
  return value;
}

/// Whether `head` has a whole record of `size`, and all its whole records are `plausible`.
template <class Predicate>
bool all_records(std::string_view head, std::size_t size, Predicate plausible) {
  for (std::size_t at = 0; at + size <= head.size(); at += size) {
    if (!plausible(head.substr(at, size))) {
      return false;
    }
  }
  return head.size() >= size;
}

/// libCacheSim's oracleGeneral.
struct [[gnu::packed]] OracleRecord {
  std::uint32_t seconds;
  std::uint64_t id;
  std::uint32_t size;
  std::int64_t next;  ///< The id's next request, counting from 1; or −1.
};

}  // namespace tessera::import
