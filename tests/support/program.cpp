#include "tests/support/program.h"

#include <filesystem>
#include <fstream>
#include <thread>

namespace tessera::test {

Arguments operator+(Arguments first, const Arguments& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Sandbox::Sandbox() : folder_(std::filesystem::temp_directory_path() / "tessera-test-XXXXXX") {
  REQUIRE(mkdtemp(folder_.data()) != nullptr);
  folder_ = std::filesystem::canonical(folder_);
}

Sandbox::~Sandbox() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

void Sandbox::write(const std::string& name, std::string_view content) const {
  std::ofstream(path(name), std::ios::binary) << content;
}

Finished Sandbox::tessera(const Arguments& arguments) const {
  return run(Arguments{tessera_path} + arguments, folder_);
}

Finished Sandbox::shell(const std::string& script) const {
  return run({"bash", "-eo", "pipefail", "-c", "PATH=$0:$PATH\n" + script, TESSERA_BUILD_DIR},
             folder_);
}

Json Sandbox::json(Arguments arguments) const {
  arguments.insert(arguments.begin() + 1, {"--json", "-"});
  const Finished finished = tessera(arguments);
  INFO(finished.err);
  REQUIRE(finished.status == 0);
  return Json::parse(finished.out);
}

Json find(const Json& array, const std::string& key, const std::string& value) {
  for (const Json& element : array) {
    if (element[key] == value) {
      return element;
    }
  }
  FAIL("no " << key << " is " << value << " in " << array.dump());
  return {};
}

bool eventually(const std::function<bool()>& condition) {
  using namespace std::chrono_literals;
  const auto limit = std::chrono::steady_clock::now() + 60s;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > limit) {
      return false;
    }
    std::this_thread::sleep_for(5ms);
  }
  return true;
}

bool installed(const std::string& program) {
  return run({"sh", "-c", "command -v \"$0\"", program}).status == 0;
}

}  // namespace tessera::test
