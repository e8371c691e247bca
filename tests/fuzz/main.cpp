// Every fuzz target, in one program. libFuzzer ignores flags with two dashes.
//
//   fuzz                                        lists the targets
//   fuzz --target=NAME --seeds=FOLDER           writes one's seeds
//   fuzz --target=NAME [libFuzzer's arguments]  runs it
#include <tbb/global_control.h>

#include <cstdint>
#include <fstream>
#include <iostream>
#include <span>

#include "emulator/base/error.h"
#include "emulator/base/names.h"
#include "tests/fuzz/target.h"

namespace tessera::fuzz {
namespace {

std::vector<Target> all_targets() {
  std::vector<Target> targets{tsr_target(), spec_target(), detect_target(), grid_target()};
#ifdef TESSERA_CAPTURE
  targets.insert(targets.end(), {elf_target(), translator_target(), shadow_reply_target()});
#endif
  const std::vector<Target> importers = import_targets();
  targets.insert(targets.end(), importers.begin(), importers.end());
  return targets;
}

Target& chosen() {
  static Target target;
  return target;
}

std::string value_of(std::string_view flag, std::span<char*> arguments) {
  for (const std::string_view argument : arguments) {
    if (argument.starts_with(flag)) {
      return std::string(argument.substr(flag.size()));
    }
  }
  return "";
}

void start(std::span<char*> arguments) {
  const std::vector<Target> targets = all_targets();
  if (arguments.size() == 1) {
    for (const Target& target : targets) {
      std::cout << target.name << std::endl;
    }
    std::_Exit(0);
  }
  chosen() = choose_named("target", value_of("--target=", arguments), targets);
  if (const std::string folder = value_of("--seeds=", arguments); !folder.empty()) {
    const Seeds seeds = chosen().seeds();
    require(!seeds.empty() && !seeds.front().empty(), "the target has seeds");
    for (std::size_t i = 0; i < seeds.size(); ++i) {
      std::ofstream(fmt::format("{}/seed-{}", folder, i), std::ios::binary) << seeds[i];
    }
    std::_Exit(0);
  }
  static const tbb::global_control one_thread(tbb::global_control::max_allowed_parallelism, 1);
}

}  // namespace
}  // namespace tessera::fuzz

// NOLINTBEGIN(readability-identifier-naming, readability-non-const-parameter)
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  tessera::fuzz::start({*argv, static_cast<std::size_t>(*argc)});
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    tessera::fuzz::chosen().run({reinterpret_cast<const char*>(data), size});
  } catch (const tessera::Error& refusal) {
    tessera::fuzz::require(*refusal.what() != '\0', "a refusal gives its cause");
  }
  return 0;
}
// NOLINTEND(readability-identifier-naming, readability-non-const-parameter)
