// Whole programs, run by a shadow and by the processor, and by a shadow and the exact source.
#include <sys/syscall.h>

#include "tests/programs/shadow-subject.h"
#include "tests/support/streams.h"
#include "tests/userspace/capture/engine/own_process.h"
#include "tests/userspace/capture/engine/traced.h"
#include "userspace/capture/process/procfs.h"

using namespace tessera;
using namespace tessera::test;

namespace {

constexpr WindowLimits generous{.instructions = 1'000'000'000, .time = ample_time};

/// A shadow runs ahead of the stopped program, and would stop at the first page that is not yet
/// mapped.
void fault_in_files(const Traced& program) {
  for (const Mapping& mapping : mappings_of(program.pid())) {
    if (mapping.path.starts_with('/') || mapping.path == "[vdso]") {
      static_cast<void>(program.read(mapping.start, mapping.end - mapping.start));
    }
  }
}

void run_past_call(Traced& program, std::uint64_t number) {
  for (bool found = false; !found && !program.has_ended(); program.finish_call()) {
    found = program.run_to_call().registers.general[gpr::rax] == number;
  }
  fault_in_files(program);
}

struct Agreement {
  std::uint64_t instructions = 0;  ///< In the stretches that ended with the same 16 registers.
  std::vector<std::string> failures;
};

/// Runs each stretch between two system calls in a shadow, and then for real.
Agreement follow_to_exit(const Arguments& command) {
  Traced program(command);
  run_past_call(program,
                SYS_prlimit64);  // The loader has asked the processor for its number by then.
  Agreement agreement;
  std::optional<Shadow> shadow;
  for (bool remapped = true; !program.has_ended(); program.finish_call()) {
    if (remapped) {
      fault_in_files(program);
      shadow.emplace(program.pid(), built_shadow);
    }
    shadow->collect(program.snapshot(), generous);
    const std::array call{program.run_to_call()};
    FirstLevel filter;
    const Window window = shadow->run_collected(call, generous, &filter);
    if (window.ending == Ending::last_sample && window.arrivals[0].differing == 0) {
      agreement.instructions += window.end.instructions;
    } else if (window.end.clock_reads == 0) {
      agreement.failures.push_back(fmt::format("{} at {:#x}, after {}", name_of(window.ending),
                                               window.last_registers.rip, window.end.instructions));
    }
    const std::array mapping_calls{SYS_mmap, SYS_munmap, SYS_mremap, SYS_mprotect, SYS_brk};
    remapped = std::ranges::count(mapping_calls, call[0].registers.general[gpr::rax]) > 0;
  }
  return agreement;
}

}  // namespace

TEST_CASE("a shadow comes to each of a program's system calls with the same registers") {
  NEEDS_PROGRAM("sqlite3");
  const Arguments command = GENERATE(
      Arguments{"sqlite3", ":memory:",
                "CREATE TABLE t(a PRIMARY KEY, b); INSERT INTO t SELECT printf('%.5f', "
                "sin(value)), zeroblob(value % 99) "
                "FROM generate_series(1, 3000) WHERE true ON CONFLICT DO NOTHING; SELECT max(a) "
                "FROM t GROUP BY b"},
      Arguments{
          "bash", "-c",
          "declare -A seen; for ((i = 0; i < 500; ++i)); do seen[$((i * i))]=${i//1/one}; done"},
      Arguments{"sha256sum", built_shadow}, Arguments{"gzip", "--stdout", built_shadow},
      Arguments{workload("xsbench"), "--size", "2MiB", "--operations", "3000"});
  INFO(command[0]);
  const Agreement agreement = follow_to_exit(command);
  CAPTURE(agreement.failures);
  CHECK(agreement.failures.empty());
  CHECK(agreement.instructions > 1'000'000);
}

TEST_CASE("a shadow counts the instructions that single steps do", "[guest]") {
  Traced program({"bash", "-c", "echo; for ((i = 0; i < 500; ++i)); do x=$x$i; done"});
  run_past_call(program, SYS_write);
  Shadow shadow(program.pid(), built_shadow);
  shadow.collect(program.snapshot(), generous);
  std::vector<ProofPoint> ticks;
  std::vector<std::uint64_t> counts;
  ThreadRegisters registers = program.registers();
  std::set<std::pair<std::uint64_t, decltype(registers.general)>> seen;
  const std::vector system_call{std::byte{0x0f}, std::byte{0x05}};
  for (std::uint64_t count = 0; count < 2500 && program.read(registers.rip, 2) != system_call;) {
    program.step();
    const std::uint64_t before = std::exchange(registers, program.registers()).rip;
    const bool is_new = seen.emplace(registers.rip, registers.general).second;
    if (registers.rip != before && ++count % 47 == 0 && is_new) {
      ticks.push_back({.registers = registers});
      counts.push_back(count);
    }
  }
  std::vector<std::uint64_t> reached;
  for (const Arrival& arrival : shadow.run_collected(ticks, generous, nullptr).arrivals) {
    reached.push_back(arrival.position.instructions);
  }
  CHECK(counts.size() > 20);
  CHECK(reached == counts);
}

TEST_CASE("a shadow logs what the exact source does, reference for reference") {
  NEEDS_PROGRAM("valgrind");
  SKIP_UNLESS(__builtin_cpu_supports("avx2"), "avx2", "this processor lacks AVX2");
  using Touch = std::pair<PageNumber, bool>;
  const auto is_in_arena = [](std::uint64_t address) {
    return address - subject_arena < subject_arena_size;
  };
  const Sandbox sandbox;
  const std::string subject = test_program("shadow-subject");
  REQUIRE(sandbox
              .tessera({"record", "--tlb-source", "exact", "--unfiltered", "--small-pages", "-o",
                        "exact.tsr", "--", subject})
              .status == 0);
  std::vector<Touch> expected;
  const Contents trace = read_trace(sandbox.read("exact.tsr"));
  for (const Reference& reference : trace.references.at(0)) {
    if (is_in_arena(reference.page << base_page_shift)) {
      expected.emplace_back(reference.page, reference.operation == Operation::write);
    }
  }
  REQUIRE(expected.size() > 300'000);

  Traced program({subject});
  run_past_call(program, SYS_getppid);
  Shadow shadow(program.pid(), built_shadow);
  const Window whole = shadow.run(program.snapshot(), {}, generous, nullptr);
  std::vector<Touch> logged;
  for (const LoggedReference& reference : whole.references) {
    if (is_in_arena(reference.address)) {
      logged.emplace_back(reference.address >> base_page_shift, reference.writes != 0);
    }
  }
  CHECK(logged.size() == expected.size());
  CHECK(std::ranges::mismatch(logged, expected).in1 - logged.begin() == std::ssize(expected));

  // String instructions take a short cut when there is a filter.
  FirstLevel filter;
  std::vector<LoggedReference> misses = whole.references;
  std::erase_if(misses, [&](const LoggedReference& reference) {
    return filter.hits(reference.address >> base_page_shift);
  });
  filter = {};
  const Window filtered = shadow.run(program.snapshot(), {}, generous, &filter);
  CHECK((filtered.references == misses));
  CHECK(filtered.end.hits == whole.references.size() - misses.size());
  CHECK(filtered.last_registers == whole.last_registers);
}
