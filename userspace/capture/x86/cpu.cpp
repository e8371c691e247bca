#include "userspace/capture/x86/cpu.h"

#include <algorithm>
#include <fstream>
#include <map>

#include "emulator/base/names.h"
#include "emulator/base/units.h"

namespace tessera {
namespace {

std::string_view intel_name(unsigned model) {
  const auto among = [model](std::initializer_list<unsigned> models) {
    return std::find(models.begin(), models.end(), model) != models.end();
  };
  if (among({0x4e, 0x55, 0x5e, 0x8e, 0x9e, 0xa5, 0xa6})) {
    return "skylake";
  }
  if (among({0x6a, 0x6c, 0x7d, 0x7e})) {
    return "icelake";
  }
  return among({0x8f, 0xcf}) ? "sapphire-rapids" : "";
}

std::string_view amd_name(unsigned family, unsigned model) {
  switch (family) {
    case 0x17:
      return model >= 0x30 ? "zen2" : "";
    case 0x19:
      return (model >= 0x10 && model < 0x20) || model >= 0x60 ? "zen4" : "zen3";
    case 0x1a:
      return model < 0x50 || (model >= 0x60 && model < 0x80) ? "zen5" : "";
    default:
      return "";
  }
}

}  // namespace

std::string_view cpu_name(std::string_view vendor, unsigned family, unsigned model) {
  if (vendor == "GenuineIntel" && family == 6) {
    return intel_name(model);
  }
  return vendor == "AuthenticAMD" ? amd_name(family, model) : "";
}

std::string_view this_cpu() {
  std::map<std::string, std::string> facts;
  std::ifstream in("/proc/cpuinfo");
  for (std::string line; std::getline(in, line) && !line.empty();) {
    const std::vector<std::string_view> sides = split(line, ':');
    facts.emplace(sides.front(), sides.back());
  }
  const auto number = [&](const char* key) {
    return static_cast<unsigned>(parse_unsigned(facts[key]).value_or(0));
  };
  return cpu_name(facts["vendor_id"], number("cpu family"), number("model"));
}

}  // namespace tessera
