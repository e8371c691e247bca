// What a window logs, where it ends, and which samples it reaches.
#include <ctime>

#include "tests/userspace/capture/engine/own_process.h"

using namespace tessera;
using namespace tessera::test;

namespace {

using LoggedReferences = std::vector<LoggedReference>;

// again: add rax, [rsi]; add rsi, rdx; dec rcx; jnz again
constexpr std::initializer_list<std::uint8_t> summing_loop{0x48, 0x03, 0x06, 0x48, 0x01, 0xd6,
                                                           0x48, 0xff, 0xc9, 0x75, 0xf5};

Snapshot summing_pages(const Scene& scene, std::uint64_t pages) {
  return scene.thread({{gpr::rsi, scene.data()}, {gpr::rdx, 4096}, {gpr::rcx, pages}});
}

/// The thread of `summing_pages` in that round, just after its load, over pages of zeros.
ProofPoint tick_in_round(const Scene& scene, const Snapshot& start, std::uint64_t round) {
  ProofPoint point{.registers = start.thread.registers};
  point.registers.rip = scene.code(3);
  point.registers.general[gpr::rsi] += round * 4096;
  point.registers.general[gpr::rcx] -= round;
  return point;
}

std::vector<std::uint32_t> points_reached(const Window& window) {
  std::vector<std::uint32_t> points;
  std::ranges::transform(window.arrivals, std::back_inserter(points), &Arrival::point);
  return points;
}

}  // namespace

TEST_CASE("a shadow logs each page of an access once, with its instruction", "[guest]") {
  // add [rsi], rax; mov rbx, [rsi + 4092]; push rbx; call next; next: prefetcht0 [rdi]
  const Scene scene({0x48, 0x01, 0x06, 0x48, 0x8b, 0x9e, 0xfc, 0x0f, 0, 0, 0x53, 0xe8, 0, 0, 0, 0,
                     0x0f, 0x18, 0x0f});
  const Snapshot start = scene.thread({{gpr::rsi, scene.data()}, {gpr::rax, 1}});
  const std::uint64_t stack = start.thread.registers.general[gpr::rsp];
  const Window window = OwnShadow().follow(start);
  CHECK(window.ending == Ending::system_call);
  CHECK(window.end.instructions == 5);
  CHECK(window.references == LoggedReferences{{scene.data(), scene.code(0), true, true},
                                              {scene.data() + 4092, scene.code(3), false, false},
                                              {scene.data(1), scene.code(3), false, true},
                                              {stack - 8, scene.code(10), true, true},
                                              {stack - 16, scene.code(11), true, false}});
  CHECK(window.writable_pages ==
        std::vector{scene.data(), scene.data(1), scene.data(Scene::data_pages - 1)});
  CHECK(scene.word() == 0);
}

TEST_CASE("a masked access refers only to the pages of the elements that it selects") {
  SKIP_UNLESS(__builtin_cpu_supports("avx512bw"), "avx512", "this processor lacks AVX-512");
  // mov al, [rsi]; kmovq k1, rdx; vmovdqu8 zmm0{k1}, [rsi]
  const Scene scene({0x8a, 0x06, 0xc4, 0xe1, 0xfb, 0x92, 0xca, 0x62, 0xf1, 0x7f, 0x49, 0x6f, 0x06});
  OwnShadow shadow;
  const auto references = [&](std::uint64_t address, std::uint64_t mask) {
    return shadow.follow(scene.thread({{gpr::rsi, address}, {gpr::rdx, mask}})).references.size() -
           1;
  };
  CHECK(references(scene.data(), 0) == 0);
  CHECK(references(scene.data(), 6) == 1);
  CHECK(references(scene.data(1) - 8, 0xff) == 1);
  CHECK(references(scene.data(1) - 8, 0x100) == 1);
  CHECK(references(scene.data(1) - 8, 0x101) == 2);
}

TEST_CASE("a shadow's filter carries over from window to window", "[guest]") {
  const Scene scene(summing_loop);
  OwnShadow shadow;
  FirstLevel filter;
  const auto run = [&] {
    return shadow.run(summing_pages(scene, 20), {}, {.time = ample_time}, &filter).end;
  };
  CHECK(run() == WindowPosition{.instructions = 80, .references = 20});
  CHECK(run() == WindowPosition{.instructions = 80, .hits = 20});
}

TEST_CASE("a shadow says which ticks it reached, and where", "[guest]") {
  const Scene scene(summing_loop);
  const Snapshot start = summing_pages(scene, 100);
  ProofPoint never = tick_in_round(scene, start, 20);
  never.registers.general[gpr::r15] = 1;
  OwnShadow shadow;
  const Window window = shadow.follow(start, {{.registers = start.thread.registers},
                                              tick_in_round(scene, start, 7),
                                              never,
                                              tick_in_round(scene, start, 50),
                                              tick_in_round(scene, start, 50)});
  CHECK(window.ending == Ending::last_sample);
  REQUIRE(points_reached(window) == std::vector<std::uint32_t>{0, 1, 3, 4});
  CHECK(window.arrivals[0].position == WindowPosition{});
  CHECK(window.arrivals[1].position == WindowPosition{.instructions = 29, .references = 8});
  CHECK(window.end == WindowPosition{.instructions = 201, .references = 51});

  const Window brief =
      shadow.follow(start, {tick_in_round(scene, start, 7), never}, {.enough = {}});
  CHECK(brief.ending == Ending::time_limit);
  CHECK(brief.end.instructions == 29);

  const Window unproved = shadow.follow(start, {never});
  CHECK(unproved.ending == Ending::system_call);
  CHECK(unproved.arrivals.empty());
}

TEST_CASE("registers that recur do not make a late tick pass for an early one", "[guest]") {
  // again: inc qword [rsi]; mov rax, [rsi]; nop; xor eax, eax; jmp again
  const Scene scene({0x48, 0xff, 0x06, 0x48, 0x8b, 0x06, 0x90, 0x31, 0xc0, 0xeb, 0xf5});
  const auto tick = [&](std::size_t offset, std::uint64_t rax) {
    ProofPoint point{
        .registers = scene.thread({{gpr::rsi, scene.data()}, {gpr::rax, rax}}).thread.registers};
    point.registers.rip = scene.code(offset);
    return point;
  };
  const Window window = OwnShadow().follow(scene.thread({{gpr::rsi, scene.data()}}),
                                           {tick(6, 10), tick(6, 20), tick(9, 0)});
  CHECK(window.ending == Ending::last_sample);
  CHECK(points_reached(window) == std::vector<std::uint32_t>{0, 1, 2});
  CHECK(window.end.instructions == 99);
}

TEST_CASE("a tick is reached in the middle of a string instruction", "[guest]") {
  const Scene scene({0xf3, 0xaa});  // rep stosb
  const Snapshot start = scene.thread({{gpr::rdi, scene.data()}, {gpr::rcx, 20'000}});
  const std::vector<ProofPoint> tick{
      {.registers =
           scene.thread({{gpr::rdi, scene.data() + 9000}, {gpr::rcx, 11'000}}).thread.registers}};
  FirstLevel filter;
  const Window window = OwnShadow().run(start, tick, {.time = ample_time}, &filter);
  CHECK(window.ending == Ending::last_sample);
  CHECK(window.end == WindowPosition{.references = 3, .hits = 8997});
}

TEST_CASE("a shadow goes through a system call whose results it is given", "[guest]") {
  const Scene scene({0x0f, 0x05, 0x48, 0x03, 0x06});  // syscall; add rax, [rsi]
  const Snapshot start = scene.thread({{gpr::rsi, scene.data(1) - 4}, {gpr::rax, 7}});
  const auto at = [&](std::size_t offset, std::uint64_t rax) {
    ThreadRegisters registers = start.thread.registers;
    registers.rip = scene.code(offset);
    registers.general[gpr::rax] = rax;
    return registers;
  };
  const std::uint64_t written = 1ULL << 40;
  std::vector<ProofPoint> calls{{ProofPoint::Kind::call,
                                 at(2, 7),
                                 true,
                                 at(2, 8),
                                 {{scene.data(1) - 4, std::as_bytes(std::span(&written, 1))}}},
                                {ProofPoint::Kind::call, at(7, written + 8)}};
  calls[1].registers.general[gpr::r9] = 1;
  OwnShadow shadow;
  const Window window = shadow.follow(start, calls);
  CHECK(window.ending == Ending::last_sample);
  REQUIRE(window.arrivals.size() == 2);
  CHECK(window.arrivals[0].differing == 0);
  CHECK(window.arrivals[1].differing == 1U << gpr::r9);
  CHECK(window.end == WindowPosition{.instructions = 2, .references = 2});

  calls[0].registers.general[gpr::rax] = 6;
  CHECK(shadow.follow(start, calls).arrivals.empty());
}

TEST_CASE("a window sees the snapshot's pages, and a second pass those that the first read",
          "[guest]") {
  const Scene scene(summing_loop);
  OwnShadow shadow;
  Snapshot start = summing_pages(scene, 3);
  start.thread.registers.general[gpr::rdx] *= 2;  // Pages in a row would be read ahead.
  const translator::Frame given{{std::byte{100}}};
  start.pages.push_back({scene.data(), given});
  scene.word(2) = 20;
  const Window quick = shadow.collect(start, {.pages = 2, .time = ample_time});
  CHECK(quick.ending == Ending::page_limit);
  CHECK(quick.references.empty());
  scene.word(2) = 0;
  scene.word(4) = 3;
  const Window logged = shadow.run_collected({}, {.time = ample_time}, nullptr);
  CHECK(logged.last_registers.general[gpr::rax] == 123);
  CHECK(logged.pages_read == 1);
  start.pages.clear();
  CHECK(shadow.follow(start).last_registers.general[gpr::rax] == 3);
}

TEST_CASE("a shadow runs rewritten code as it now is", "[guest]") {
  Scene scene({0xb0, 1});  // mov al, 1
  OwnShadow shadow;
  const auto result = [&] {
    return shadow.follow(scene.thread()).last_registers.general[gpr::rax];
  };
  CHECK(result() == 1);
  scene.set_code({0xb0, 2});
  CHECK(result() == 2);
  // again: add al, 1; inc byte [again + 1]; cmp al, 9; jb again
  scene.set_code({0x04, 1, 0xfe, 0x05, 0xf9, 0xff, 0xff, 0xff, 0x3c, 9, 0x72, 0xf4});
  CHECK(result() == 1 + 2 + 3 + 4);
  // inc byte [next + 1]; next: mov al, 1
  scene.set_code({0xfe, 0x05, 1, 0, 0, 0, 0xb0, 1});
  CHECK(shadow.follow(scene.thread()).ending == Ending::unsupported_instruction);
}

TEST_CASE("a shadow finds memory that was mapped after it started", "[guest]") {
  OwnShadow shadow;
  const Scene scene(summing_loop);
  // It looks at the mappings only now and then.
  CHECK(eventually(
      [&] { return shadow.follow(summing_pages(scene, 2)).ending == Ending::system_call; }));
}

TEST_CASE("each limit ends a window", "[guest]") {
  const Scene scene(summing_loop);
  OwnShadow shadow;
  const Snapshot endless = scene.thread({{gpr::rsi, scene.data()}});
  const Window by_instructions = shadow.follow(endless, {}, {.instructions = 10'001});
  CHECK(by_instructions.ending == Ending::instruction_limit);
  CHECK(by_instructions.end == WindowPosition{.instructions = 10'004, .references = 2501});
  CHECK(shadow.follow(endless, {}, {.references = 5000}).ending == Ending::reference_limit);
  const Window by_pages = shadow.follow(summing_pages(scene, 100), {}, {.pages = 30});
  CHECK(by_pages.ending == Ending::page_limit);
  CHECK(by_pages.end == WindowPosition{.instructions = 120, .references = 30});
  CHECK(by_pages.last_registers.general[gpr::rcx] == 70);
  CHECK(shadow.collect(endless, {.instructions = UINT64_MAX, .time = std::chrono::milliseconds(2)})
            .ending == Ending::time_limit);
}

TEST_CASE("a shadow outlives its cache of translations", "[guest]") {
  Scene scene;
  OwnShadow shadow;
  // Each block is kept with a copy of its last instruction, and few of those fit. The loop changes
  // its own constant, and so is translated in each round. again: inc byte [next + 1]; jmp next;
  // next: add al, 0; bt [rsi], edx; dec ecx; jnz again
  scene.set_code(
      {0xfe, 0x05, 3, 0, 0, 0, 0xeb, 0, 0x04, 0, 0x0f, 0xa3, 0x16, 0xff, 0xc9, 0x75, 0xef});
  constexpr std::uint64_t rounds = 10'000;
  const Window window = shadow.follow(scene.thread({{gpr::rsi, scene.data()}, {gpr::rcx, rounds}}));
  CHECK(window.end == WindowPosition{.instructions = 6 * rounds, .references = 2 * rounds});
  CHECK(window.last_registers.general[gpr::rax] == rounds * (rounds + 1) / 2 % 256);
}

TEST_CASE("a shadow has the thread's segments, flags and processor number", "[guest]") {
  // wrgsbase rsi; mov rbx, gs:[0]; add rbx, fs:[0]; stc; pushf; clc; popf; adc ebx, 0; rdtscp
  const Scene scene({0xf3, 0x48, 0x0f, 0xae, 0xde, 0x65, 0x48, 0x8b, 0x1c, 0x25, 0,
                     0,    0,    0,    0x64, 0x48, 0x03, 0x1c, 0x25, 0,    0,    0,
                     0,    0xf9, 0x9c, 0xf8, 0x9d, 0x83, 0xd3, 0,    0x0f, 0x01, 0xf9});
  scene.word(0) = 100;
  scene.word(1) = 20;
  Snapshot start = scene.thread({{gpr::rsi, scene.data(0)}});
  start.thread.fs_base = scene.data(1);
  start.thread.cpu = 5;
  const Window window = OwnShadow().follow(start);
  CHECK(window.last_registers.general[gpr::rbx] == 121);
  CHECK(window.last_registers.general[gpr::rcx] == 5);
  CHECK(window.end.clock_reads == 1);
}

TEST_CASE("a shadow tells the time through the vDSO", "[guest]") {
  const Scene scene({0xff, 0xd0, 0x48, 0x8b, 0x1b});  // call rax; mov rbx, [rbx]
  timespec before{};
  clock_gettime(CLOCK_REALTIME_COARSE, &before);
  OwnShadow shadow;
  const Window window =
      shadow.follow(scene.thread({{gpr::rax, address_of(reinterpret_cast<void*>(&clock_gettime))},
                                  {gpr::rdi, CLOCK_REALTIME_COARSE},
                                  {gpr::rsi, scene.data()},
                                  {gpr::rbx, scene.data()}}));
  CHECK(window.last_registers.rip == scene.code(5));
  CHECK(static_cast<time_t>(window.last_registers.general[gpr::rbx]) >= before.tv_sec);
  CHECK(static_cast<time_t>(window.last_registers.general[gpr::rbx]) <= time(nullptr));
}
