// The target's code is untrusted, and so is the process that runs it.
#include <linux/capability.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <csignal>
#include <thread>

#include "tests/programs/shadow-impostor.h"
#include "tests/userspace/capture/engine/own_process.h"
#include "userspace/capture/process/procfs.h"
#include "userspace/capture/shadow/engine/reply.h"

using namespace tessera;
using namespace tessera::test;

namespace {

bool has_capability(int capability) {
  const std::string status = read_file("/proc/self/status");
  const std::string label = "CapEff:";
  return (std::stoull(status.substr(status.find(label) + label.size()), nullptr, 16) >> capability &
          1) != 0;
}

Window misbehave(Shadow& impostor, Misdeed misdeed, std::uint64_t call = 0,
                 std::uint64_t first = 0) {
  Snapshot snapshot;
  snapshot.thread.registers.general[gpr::rbx] = raw(misdeed);
  snapshot.thread.registers.general[gpr::rax] = call;
  snapshot.thread.registers.general[gpr::rdi] = first;
  return impostor.run(snapshot, {},
                      {.time = misdeed == Misdeed::hang ? std::chrono::minutes(0) : ample_time},
                      nullptr);
}

}  // namespace

TEST_CASE("a hostile instruction ends the window, and leaves the shadow running", "[guest]") {
  struct Case {
    const char* name = "";
    std::vector<std::uint8_t> code;
    Ending ending = Ending::lost;
  };
  const std::vector<Case> cases{
      {"syscall", {}, Ending::system_call},
      {"int 0x80", {0xcd, 0x80}, Ending::unsupported_instruction},
      {"sysenter", {0x0f, 0x34}, Ending::unsupported_instruction},
      {"jmp far [rsi]", {0xff, 0x2e}, Ending::unsupported_instruction},
      {"iretq", {0x48, 0xcf}, Ending::unsupported_instruction},
      {"mov ss, eax", {0x8e, 0xd0}, Ending::unsupported_instruction},
      {"push -1; popf", {0x6a, 0xff, 0x9d}, Ending::unsupported_instruction},
      {"no instruction", {0x06}, Ending::unsupported_instruction},
      {"hlt", {0xf4}, Ending::exception},
      {"ud2", {0x0f, 0x0b}, Ending::exception},
      {"div rcx", {0x48, 0xf7, 0xf1}, Ending::exception},
      {"movaps xmm0, [rsi + 1]", {0x0f, 0x28, 0x46, 0x01}, Ending::exception},
      {"jmp rcx", {0xff, 0xe1}, Ending::bad_address},
      {"mov [rcx], al", {0x88, 0x01}, Ending::bad_address},
      {"mov [rcx - 1], rax", {0x48, 0x89, 0x41, 0xff}, Ending::bad_address},
      {"bts [rsi], rdx", {0x48, 0x0f, 0xab, 0x16}, Ending::bad_address},
      {"mov rsp, rdx; push rax", {0x48, 0x89, 0xd4, 0x50}, Ending::bad_address},
      {"jmp $", {0xeb, 0xfe}, Ending::instruction_limit},
  };
  Scene scene;
  OwnShadow shadow;
  const pid_t first = shadow.pid();
  for (const Case& each : cases) {
    INFO(each.name);
    scene.set_code(each.code);
    const Snapshot start = scene.thread(
        {{gpr::rax, SYS_exit_group}, {gpr::rsi, scene.data()}, {gpr::rdx, 1ULL << 62}});
    CHECK(shadow.follow(start, {}, {.instructions = 10'000}).ending == each.ending);
  }
  CHECK(shadow.pid() == first);
}

TEST_CASE("the target's code cannot reach the shadow's own memory", "[guest]") {
  SKIP_UNLESS(has_capability(CAP_SYS_PTRACE), "root",
              "to see a shadow's mappings takes CAP_SYS_PTRACE");
  Scene scene;
  OwnShadow shadow;
  const std::vector<Mapping> own = mappings_of(getpid());
  std::size_t tried = 0;
  for (const Mapping& mapping : mappings_of(shadow.pid())) {
    if (mapping_at(own, mapping.start) != nullptr) {
      continue;
    }
    // mov al, [rsi]; mov [rsi], al; jmp rsi
    for (const auto& code : {std::vector<std::uint8_t>{0x8a, 0x06}, {0x88, 0x06}, {0xff, 0xe6}}) {
      scene.set_code(code);
      CHECK(shadow.follow(scene.thread({{gpr::rsi, mapping.start}})).ending == Ending::bad_address);
      ++tried;
    }
  }
  CHECK(tried > 30);
}

TEST_CASE("a shadow process has no privilege, and limits", "[guest]") {
  const OwnShadow shadow;
  const std::string status = read_file(proc_path(shadow.pid(), "status"));
  CHECK_THAT(status, Contains("CapPrm:\t0000000000000000") &&
                         Contains("CapEff:\t0000000000000000") && Contains("NoNewPrivs:\t1") &&
                         Contains("Seccomp:\t2") && !Contains("Uid:\t0"));
  CHECK_THAT(read_file(proc_path(shadow.pid(), "limits")),
             Contains("Max cpu time              60 ") &&
                 Contains("Max core file size        0 ") &&
                 Contains("Max address space         1073741824 "));
  if (has_capability(CAP_IPC_LOCK)) {
    CHECK_THAT(status, !Contains("VmLck:\t       0 kB"));
  }
  if (has_capability(CAP_DAC_READ_SEARCH) && has_capability(CAP_SYS_PTRACE)) {
    const std::filesystem::directory_iterator descriptors(proc_path(shadow.pid(), "fd"));
    CHECK(std::distance(begin(descriptors), end(descriptors)) == 3);
  }
}

TEST_CASE("a shadow process that is taken over can do next to nothing", "[guest]") {
  OwnShadow impostor(test_program("shadow-impostor"));
  REQUIRE(misbehave(impostor, Misdeed::call, SYS_pread64, shadow_protocol::target_memory).ending ==
          Ending::system_call);
  for (const int call :
       {SYS_openat, SYS_socket, SYS_execve, SYS_clone, SYS_kill, SYS_ptrace, SYS_mmap, SYS_mprotect,
        SYS_prctl, SYS_process_vm_writev, SYS_pwrite64, SYS_write, SYS_ioctl, SYS_getpid}) {
    INFO(call);
    CHECK(misbehave(impostor, Misdeed::call, call, shadow_protocol::target_memory).ending ==
          Ending::lost);
  }
  CHECK(misbehave(impostor, Misdeed::call_as_32_bit, SYS_brk).ending == Ending::lost);
  CHECK(misbehave(impostor, Misdeed::grow).last_registers.general[gpr::rax] == UINT64_MAX);
  const pid_t hung = impostor.pid();
  CHECK(misbehave(impostor, Misdeed::hang).ending == Ending::lost);
  CHECK_FALSE(std::filesystem::exists(proc_path(hung, "")));
  CHECK(misbehave(impostor, Misdeed::overstate_log).ending == Ending::lost);
}

TEST_CASE("a shadow process dies with the thread that started it, and is replaced", "[guest]") {
  const Scene scene;
  std::unique_ptr<OwnShadow> shadow;
  std::thread([&] { shadow = std::make_unique<OwnShadow>(); }).join();
  siginfo_t death{};
  REQUIRE(waitid(P_PID, shadow->pid(), &death, WEXITED | WNOWAIT) == 0);
  CHECK(death.si_status == SIGKILL);
  CHECK(shadow->follow(scene.thread()).ending == Ending::lost);
  CHECK(shadow->follow(scene.thread()).ending == Ending::system_call);
}

TEST_CASE("a reply that no honest shadow could give is refused") {
  using shadow_protocol::Reply;
  const std::vector<ProofPoint> points{{}, {.kind = ProofPoint::Kind::call}, {}};
  const auto is_accepted = [&](const std::function<void(Reply&)>& change) {
    const MemoryMap memory(sizeof(Reply), PROT_READ | PROT_WRITE, MAP_PRIVATE);
    auto& reply = memory.as<Reply>();
    reply.ending = raw(Ending::system_call);
    reply.end = {100, 10, 20};
    reply.arrivals.assign(std::vector<Arrival>{{0, 0, {5, 1, 1}}, {1, 4, reply.end}});
    reply.writable_pages.size = 1;
    change(reply);
    return read_reply(reply, {points,
                              {.instructions = 1000, .references = 50},
                              shadow_protocol::Logging::filtered})
        .has_value();
  };
  CHECK(is_accepted([](Reply&) {}));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.ending = 200; }));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.ending = raw(Ending::last_sample); }));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.end.references = 1 << 20; }));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.end.instructions = 1 << 20; }));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.end.hits = UINT64_MAX; }));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.references[9].address = UINT64_MAX; }));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.writable_pages.size = UINT64_MAX; }));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.writable_pages.items[0] = 1; }));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.arrivals.size = 4; }));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.arrivals.items[0].differing = 1; }));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.arrivals.items[1].point = 0; }));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.arrivals.items[1].point = 3; }));
  CHECK_FALSE(is_accepted([](Reply& reply) { reply.arrivals.items[1] = {2, 0, reply.end}; }));
  CHECK_FALSE(is_accepted([](Reply& reply) { ++reply.arrivals.items[1].position.references; }));
}
