#include "userspace/cli/plugins.h"

#include <dlfcn.h>

#include <algorithm>
#include <filesystem>
#include <memory>

#include "emulator/model/design.h"
#include "tessera/version.h"
#include "userspace/io/fd.h"

namespace tessera::cli {
namespace {

constexpr std::string_view rebuild_hint = "build it again with this Tessera's headers";

Texts& plugin_paths() {
  static Texts paths;
  return paths;
}

template <class Function>
Function* function_in(void* library, const char* name) {
  return reinterpret_cast<Function*>(dlsym(library, name));
}

// It is never closed: the registry points into it.
void load_plugin(const std::string& name) {
  std::error_code error;
  const std::string path = std::filesystem::canonical(name, error);
  if (error) {
    throw SystemError(error.value(), "cannot open the plugin {}", name);
  }
  if (std::count(plugin_paths().begin(), plugin_paths().end(), path) > 0) {
    return;
  }
  void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) {
    throw Error("cannot load the plugin {}; {}, as a shared object", dlerror(), rebuild_hint);
  }
  const auto headers = function_in<const char*()>(library, "tessera_headers");
  const auto add_designs = function_in<void()>(library, "tessera_plugin");
  if (headers == nullptr || add_designs == nullptr) {
    throw Error("{} is no plugin: it must include <tessera/plugin.h> and define tessera_plugin()",
                name);
  }
  if (std::string_view(headers()) != headers_digest) {
    throw Error("{} was built for another version of Tessera; {}", name, rebuild_hint);
  }
  try {
    add_designs();
  } catch (const std::exception& failure) {
    throw Error("in the plugin {}: {}", name, failure.what());
  }
  plugin_paths().push_back(path);
}

}  // namespace

Command with_plugins(Command command) {
  const auto names = std::make_shared<Texts>();
  command.flags.push_back(
      {{"--plugin", "FILE", "Load designs from a shared object; repeat it", names.get()}});
  command.run = [names, rest = std::move(command.run)] {
    std::for_each(names->begin(), names->end(), load_plugin);
    return rest();
  };
  return command;
}

const Texts& loaded_plugins() { return plugin_paths(); }

}  // namespace tessera::cli
