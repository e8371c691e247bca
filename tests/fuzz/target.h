// What libFuzzer can be pointed at. An Error is a fair answer to any input, and all else is a bug.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace tessera::fuzz {

using Seeds = std::vector<std::string>;

struct Target {
  std::string name;
  std::function<Seeds()> seeds;
  std::function<void(std::string_view input)> run;
};

Target tsr_target();
/// One for each imported format.
std::vector<Target> import_targets();
/// Any file at all: decompression, the detection of formats, and the frames of a .tsr.
Target detect_target();
Target spec_target();
Target grid_target();
Target elf_target();
Target translator_target();
Target shadow_reply_target();

inline void require(bool holds, const char* promise) {
  if (!holds) {
    throw std::logic_error(std::string("it is not true that ") + promise);
  }
}

}  // namespace tessera::fuzz
