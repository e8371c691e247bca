#include <dlfcn.h>
#include <fcntl.h>

#include <csignal>
#include <set>

#include "tests/support/program.h"
#include "userspace/capture/symbols/code_file.h"
#include "userspace/capture/x86/function_code.h"

using namespace tessera;
using namespace tessera::test;
using namespace std::string_literals;

namespace {

const std::string load = "\x48\x8b\x07";  // mov rax, [rdi]
const std::string ret = "\xc3";

std::vector<std::uint32_t> sites(const FunctionCode& code) {
  std::vector<std::uint32_t> offsets;
  for (const FunctionCode::Host& host : code.hosts()) {
    offsets.push_back(host.offset);
  }
  return offsets;
}

CodeFile open_code(const std::string& path) {
  return {Fd(open(path.c_str(), O_RDONLY | O_CLOEXEC)), "file"};
}

}  // namespace

TEST_CASE("encodings that a uprobe could harm are never offered") {
  const auto [name, bytes] = GENERATE(table<std::string, std::string>({
      {"vmovdqu [rdi], ymm0", "\xc5\xfe\x7f\x07"},
      {"vmovd [rdi], xmm0", "\xc4\xe1\x79\x7e\x07"},
      {"vmovdqu64 [rdi], zmm0", "\x62\xf1\xfe\x48\x7f\x07"},
      {"vprotb xmm0, [rdi], 1", "\x8f\xe8\x78\xc0\x07\x01"},
      {"lock add [rdi], eax", "\xf0\x01\x07"},
      {"xchg [rdi], eax", "\x87\x07"},
      {"xrelease mov [rdi], eax", "\xf3\x89\x07"},
      {"rep movsb", "\xf3\xa4"},
      {"movsd (string)", "\xa5"},
      {"mov eax, fs:[rdi]", "\x64\x8b\x07"},
      {"mov eax, ds:[rdi]", "\x3e\x8b\x07"},
      {"mov eax, [edi]", "\x67\x8b\x07"},
      {"mov ss, [rdi]", "\x8e\x17"},
      {"mov eax, [rip]", "\x8b\x05\0\0\0\0"s},
      {"call [rdi]", "\xff\x17"},
      {"div dword [rdi]", "\xf7\x37"},
      {"lea rax, [rdi]", "\x48\x8d\x07"},
      {"nop [rdi]", "\x0f\x1f\x07"},
  }));
  INFO(name);
  const FunctionCode code(bytes + load + ret);
  CHECK(sites(code) == std::vector{static_cast<std::uint32_t>(bytes.size())});
}

TEST_CASE("a safe neighbour reports an access, if the two always run together") {
  const std::string vector_load = "\xc5\xfe\x6f\x44\xb7\x08";  // vmovdqu ymm0, [rdi + 4 rsi + 8]
  const std::string branch = "\x75\x00"s;
  const std::string compare = "\x48\x39\xd1";                  // cmp rcx, rdx
  const std::string advance = "\x48\x83\xc7\x20\x48\xff\xce";  // add rdi, 32; dec rsi
  const std::string replace = "\x48\x97";                      // xchg rdi, rax
  const std::string call = "\xff\xd0";
  using Found = std::optional<std::pair<std::uint32_t, std::int64_t>>;  // Host and displacement.
  const auto [name, bytes, expected] = GENERATE_COPY(table<std::string, std::string, Found>({
      {"a branch after it", vector_load + compare + branch, {{9, 8}}},
      {"past additions", vector_load + advance + branch, {{13, 8 - 32 + 4}}},
      {"before its register is lost", vector_load + compare + replace + branch, {{6, 8}}},
      {"an instruction before it", compare + vector_load + replace, {{0, 8}}},
      {"the addition before it", advance.substr(0, 4) + vector_load, {{0, 8 + 32}}},
      {"a locked access", "\xf0\x01\x47\x08" + branch, {{4, 8}}},
      {"not across a call", compare + call + vector_load + call + compare, {}},
      {"not where a jump lands between", "\x74\x06" + vector_load + compare + branch, {}},
  }));
  INFO(name);
  FunctionCode code(bytes + ret);
  const std::vector<FunctionCode::Host> hosts = code.hosts();
  REQUIRE(hosts.size() == (expected ? 1 : 0));
  if (expected) {
    CHECK(hosts[0].offset == expected->first);
    CHECK(hosts[0].accesses.at(0).operand.displacement == expected->second);
  }
  const std::size_t at = std::min(bytes.find(vector_load), bytes.find('\xf0'));
  CHECK(code.add_sample(at) == expected.has_value());
}

TEST_CASE("a function that does not decode cleanly has no sites") {
  CHECK(sites(FunctionCode(load + ret + "\x06")).empty());             // An invalid opcode.
  CHECK(sites(FunctionCode(load + ret + "\x48\x8b")).empty());         // Runs off the end.
  CHECK(sites(FunctionCode("\x74\x01" + load + load + ret)).empty());  // Jumps into a load.

  FunctionCode code(load + ret);
  code.add_sample(1);
  CHECK(sites(code).empty());
}

TEST_CASE("bytes that control cannot reach are left alone until they are seen to run") {
  FunctionCode code("\xeb\x04" + load + ret + load + ret);
  CHECK(sites(code) == std::vector{6U});
  code.add_sample(2);
  CHECK(sites(code) == std::vector{2U, 6U});
}

TEST_CASE("bytes that a function calls over are taken for data") {
  CHECK(sites(FunctionCode("\xe8\x03\0\0\0"s + load + load + ret)) == std::vector{8U});
  CHECK(sites(FunctionCode("\xe8\x07\0\0\0"s + load + load + ret)) == std::vector{5U, 8U});
}

TEST_CASE("only the function that holds a restartable sequence is marked so") {
  const CodeFile code = open_code(test_program("restless"));
  std::set<std::string> marked;
  for (std::uint64_t offset = 0; offset < 50000; ++offset) {
    if (const auto function = code.function_at(offset); function && function->is_restartable) {
      marked.insert(function->name);
    }
  }
  CHECK(marked == std::set{"count_once"s});
}

TEST_CASE("functions are found with or without symbols, where nm puts them") {
  const Sandbox sandbox;
  const std::string program = workload("hash-join");
  std::istringstream listed(
      sandbox.shell("strip -o stripped '" + program + "'; nm -S '" + program + "' | grep 5probe")
          .out);
  std::uint64_t address = 0;
  std::uint32_t size = 0;
  REQUIRE(listed >> std::hex >> address >> size);

  const Function named = open_code(program).function_at(address + size - 1).value();
  CHECK_THAT(named.name, Contains("Table::probe(unsigned long)"));
  const Function bare = open_code(sandbox.path("stripped")).function_at(address + 1).value();
  CHECK(bare.name == fmt::format("file+{:#x}", address));
  CHECK((bare.offset == address && bare.size == size));
}

TEST_CASE("the C library's signal trampoline, whose unwind entry starts early, is not decoded") {
  struct sigaction action {};
  sigaction(SIGUSR2, nullptr, &action);
  sigaction(SIGUSR2, &action, nullptr);
  sigaction(SIGUSR2, nullptr, &action);
  Dl_info library{};
  REQUIRE(dladdr(reinterpret_cast<void*>(action.sa_restorer), &library) != 0);
  const CodeFile code = open_code(library.dli_fname);
  const auto function_at = [&](auto* address) {
    return code.function_at(reinterpret_cast<char*>(address) -
                            static_cast<char*>(library.dli_fbase));
  };
  CHECK_FALSE(function_at(action.sa_restorer));
  CHECK(function_at(dlsym(RTLD_NEXT, "sigaction")).value().name == "sigaction");
}

TEST_CASE("a file that is cut short or is not ELF has no functions") {
  const Sandbox sandbox;
  sandbox.write("cut", read_file(workload("gups")).substr(0, 1000));
  sandbox.write("text", std::string(50000, 'x'));
  for (std::uint64_t offset = 0; offset < 50000; offset += 4001) {
    CHECK_FALSE(open_code(sandbox.path("cut")).function_at(offset));
    CHECK_FALSE(open_code(sandbox.path("text")).function_at(offset));
  }
}
