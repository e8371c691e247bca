#include "userspace/capture/symbols/demangle.h"

// Or libiberty declares its own, which clashes with glibc's.
#define HAVE_DECL_BASENAME 1
#include <libiberty/demangle.h>

#include <cstdlib>
#include <memory>

namespace tessera {

std::string demangled(const std::string& symbol) {
  const std::unique_ptr<char, decltype(&std::free)> name(
      cplus_demangle(symbol.c_str(), DMGL_AUTO | DMGL_PARAMS | DMGL_ANSI), std::free);
  return name ? name.get() : symbol;
}

}  // namespace tessera
