#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace tessera {

/// Why a copy of a thread stopped running.
enum class Ending : std::uint8_t {
  last_sample,  ///< It reached the last sample of the real thread, beyond doubt.
  system_call,  ///< It came to a call whose result is not known.
  instruction_limit,
  reference_limit,
  page_limit,
  time_limit,
  unsupported_instruction,
  absent_page,  ///< The page is not resident, or is a device's, so it was left alone.
  bad_address,  ///< Nothing is mapped there, or the mapping forbids the access.
  exception,    ///< A division by zero, a misaligned operand, `ud2` or the like.
  lost,         ///< The shadow process died, hung or wrote nonsense. The window is empty.
};

constexpr std::array<std::string_view, 11> ending_names{"last sample",
                                                        "system call",
                                                        "instruction limit",
                                                        "reference limit",
                                                        "page limit",
                                                        "time limit",
                                                        "unsupported instruction",
                                                        "absent page",
                                                        "bad address",
                                                        "exception",
                                                        "lost"};

constexpr std::string_view name_of(Ending ending) {
  return ending_names.at(static_cast<std::size_t>(ending));
}

/// Thrown where the copy can go no further, and caught by the Machine that runs it.
struct Stopped {
  Ending ending;
};

}  // namespace tessera
