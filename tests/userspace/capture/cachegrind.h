// Cachegrind's data cache, with lines of `arity` pages, is a TLB of Mosaic entries.
#pragma once

#include "tests/support/program.h"

namespace tessera::test {

/// The TLB that `cachegrind(1)` is.
inline const std::string cachegrind_tlb = "lru:size=1536,ways=12,index=mod";

inline Arguments cachegrind(int arity) {
  const auto cache = [line = arity * 4096](const char* name, int entries, int ways) {
    return fmt::format("--{}={},{},{}", name, entries * line, ways, line);
  };
  return {"valgrind",
          "--tool=cachegrind",
          "--cache-sim=yes",
          "--cachegrind-out-file=/dev/null",
          cache("D1", 1536, 12),
          cache("I1", 64, 4),
          cache("LL", 64, 1)};
}

/// The number after `label` in its summary.
inline double figure_from(const Finished& finished, const std::string& label) {
  const std::size_t at = finished.err.find(label);
  REQUIRE(at != std::string::npos);
  std::string rest = finished.err.substr(at + label.size());
  std::erase(rest, ',');
  return std::stod(rest);
}

inline double data_misses(const Finished& finished) { return figure_from(finished, "D1  misses:"); }

}  // namespace tessera::test
