// Attaches to running programs and lets go, or is killed, at random moments. TESSERA_CYCLES says
// how often for each source, and --rng-seed gives other draws.
#include <bpf/bpf.h>

#include <csignal>
#include <filesystem>
#include <set>
#include <thread>

#include "emulator/base/names.h"
#include "emulator/base/random.h"
#include "tests/userspace/capture/watching.h"
#include "userspace/capture/process/procfs.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// A program that repeats one computation, and prints a line with each result.
struct Subject {
  std::string name;
  Arguments command;
  std::string preparation = "true";
  std::string once_running = "true";
  Arguments client;  // If there is one, the results are what it prints.
};

std::vector<Subject> subjects() {
  const std::string restless = test_program("restless");
  const std::string sources = TESSERA_SOURCE_DIR "/tests/programs/";
  const std::string lua =
      "local all = {} for i = 1, 2000 do redis.call('SET', i, i * i) end "
      "for i = 1, 2000 do all[i] = redis.call('GETDEL', i) end "
      "return redis.sha1hex(table.concat(all))";
  return {
      {"C++", {test_program("delicate"), "100000", "each"}},
      {"Go", {"../steady"}, "GOCACHE=$PWD/cache GOPATH=$PWD go build '" + sources + "steady.go'"},
      {"Python", {"/usr/bin/python3", sources + "steady.py"}},
      {.name = "redis-server",
       .command = {"redis-server", "--port", "0", "--unixsocket", "socket", "--save", ""},
       .client = {"redis-cli", "-s", "socket", "-r", "-1", "EVAL", lua, "0"}},
      {"forks", {restless, "forks"}},
      {"execs", {restless, "execs"}},
      {"unloads a library", {restless, "unloads"}},
      {"exits", {"sh", "-c", "while \"$0\" exits; do :; done", restless}},
      {"data in code", {restless, "nothing"}},
      {"restartable sequence", {restless, "rseq"}},
      {"replaced on disk",
       {"../program", "nothing"},
       "cp '" + restless + "' program",
       "cp '" + test_program("delicate") + "' new; mv new program"},
  };
}

class Instance {
 public:
  Instance(const Subject& subject, const Arguments& prefix, const std::string& folder) {
    std::filesystem::create_directory(folder);
    program_.emplace(prefix + subject.command, folder);
    if (!subject.client.empty()) {
      REQUIRE(eventually([&] { return program_->out().find("to accept") != std::string::npos; }));
      client_.emplace(prefix + subject.client, folder);
    }
    REQUIRE(eventually([&] { return lines() > 0; }));
  }

  [[nodiscard]] pid_t pid() const { return program_->pid(); }
  /// How often it has said that it found probes in itself.
  [[nodiscard]] std::ptrdiff_t sightings() const {
    const std::string text = output();
    return std::ranges::count(split(text, '\n'), "probed");
  }

  /// It still gives results, and each so far is the one that it gave before any probe.
  void check_results() const {
    const std::ptrdiff_t before = lines() - sightings();
    REQUIRE(eventually([&] { return lines() - sightings() > before + 1; }));
    const std::string text = output();
    std::set<std::string_view> results;
    for (const std::string_view line : split(text, '\n')) {
      results.insert(line);
    }
    results.erase("probed");
    results.erase("");
    REQUIRE(results == std::set{split(text, '\n').front()});
  }

 private:
  /// Its whole lines.
  [[nodiscard]] std::string output() const {
    const std::string text = (client_ ? client_ : program_)->out();
    return text.substr(0, text.rfind('\n') + 1);
  }
  [[nodiscard]] std::ptrdiff_t lines() const { return std::ranges::count(output(), '\n'); }

  std::optional<Process> program_;
  std::optional<Process> client_;
};

struct BpfObject {
  int (*next_id)(std::uint32_t, std::uint32_t*);
  std::uint32_t id;

  [[nodiscard]] bool exists() const {
    std::uint32_t next = 0;
    return next_id(id - 1, &next) == 0 && next == id;
  }
};

/// A link holds its program, so one that is made after this look cannot stay unnoticed either.
std::vector<BpfObject> objects_of(const std::vector<pid_t>& processes) {
  const std::map<std::string, decltype(BpfObject::next_id)> kinds{
      {"prog_id:", bpf_prog_get_next_id},
      {"map_id:", bpf_map_get_next_id},
      {"link_id:", bpf_link_get_next_id},
      {"btf_id:", bpf_btf_get_next_id}};
  std::vector<BpfObject> objects;
  for (const pid_t process : processes) {
    std::error_code gone;
    for (std::filesystem::directory_iterator entry(proc_path(process, "fdinfo"), gone), end;
         entry != end; entry.increment(gone)) {
      std::istringstream info(read_file(entry->path()));
      for (std::string key; info >> key;) {
        if (std::uint32_t id = 0; kinds.contains(key) && info >> id) {
          objects.push_back({kinds.at(key), id});
        }
      }
    }
  }
  return objects;
}

/// The first is always a SIGKILL as soon as there are probes.
void attach_and_end(const Instance& target, const Instance& bystander, Random& random, bool first) {
  const auto one_in = [&](std::uint64_t many) { return random.below(many) == 0 && !first; };
  const bool at_any_time = one_in(4);
  const int signal = one_in(3) ? SIGTERM : SIGKILL;
  const bool single = one_in(6);
  const std::chrono::milliseconds delay(first ? 0 : random.below(at_any_time ? 400 : 25));
  CAPTURE(at_any_time, signal, single, delay.count());

  const std::ptrdiff_t sightings = target.sightings();
  Process recorder((single ? Arguments{"env", "TESSERA_UPROBES=single"} : Arguments{}) +
                   Arguments{tessera_path, "record", "-o", "/dev/null", "--tlb-source", "probe",
                             "--budget", std::to_string(40 + random.below(50)), "--capture",
                             one_in(2) ? "tlb,page-cache,faults" : "tlb", "-p",
                             std::to_string(target.pid())});
  if (!at_any_time) {
    REQUIRE(eventually(
        [&] { return has_breakpoints(target.pid()) || target.sightings() > sightings; }));
  }
  std::this_thread::sleep_for(delay);
  const std::vector<BpfObject> objects = objects_of(family_of(recorder.pid()));
  REQUIRE((at_any_time || std::ranges::any_of(objects, &BpfObject::exists)));
  kill(recorder.pid(), signal);
  CHECK_FALSE(has_breakpoints(bystander.pid()));
  const Finished finished = recorder.wait();
  INFO(finished.err);
  CHECK((finished.status == (signal == SIGTERM ? 0 : 128 + SIGKILL) ||
         (at_any_time && finished.status == 128 + signal)));

  REQUIRE(eventually([&] { return std::ranges::none_of(objects, &BpfObject::exists); }));
  REQUIRE(eventually([&] { return !has_breakpoints(target.pid()); }));
  target.check_results();
}

/// Stops or kills Tessera, or its shadow, at a random moment.
void shadow_and_end(const Instance& target, Random& random) {
  const std::array signals{SIGTERM, SIGKILL, SIGSTOP};
  const int signal = signals.at(random.below(signals.size()));
  const bool strikes_shadow = random.below(3) == 0;
  const std::chrono::milliseconds delay(random.below(200));
  CAPTURE(signal, strikes_shadow, delay.count());

  const std::ptrdiff_t sightings = target.sightings();
  Process recorder({tessera_path, "record", "-o", "/dev/null", "--tlb-source", "shadow", "--budget",
                    std::to_string(10 + random.below(80)), "-p", std::to_string(target.pid())});
  REQUIRE(eventually([&] { return family_of(recorder.pid()).size() > 1; }));
  std::this_thread::sleep_for(delay);
  const std::vector<pid_t> family = family_of(recorder.pid());
  const std::vector<BpfObject> objects = objects_of(family);
  REQUIRE(std::ranges::any_of(objects, &BpfObject::exists));
  const pid_t victim = strikes_shadow ? family.back() : recorder.pid();
  kill(victim, signal);
  target.check_results();

  const bool dies = victim == recorder.pid() && signal == SIGKILL;
  if (victim != recorder.pid() || signal == SIGSTOP) {
    kill(recorder.pid(), SIGCONT);
    kill(recorder.pid(), SIGTERM);
  }
  const Finished finished = recorder.wait();
  INFO(finished.err);
  CHECK(finished.status == (dies ? 128 + SIGKILL : 0));
  CHECK_THAT(finished.err, !Contains("stopped early"));
  REQUIRE(eventually([&] { return std::ranges::none_of(objects, &BpfObject::exists); }));
  REQUIRE(eventually([&] {
    return std::ranges::all_of(family, [](pid_t member) { return arguments_of(member).empty(); });
  }));
  CHECK(target.sightings() == sightings);
}

}  // namespace

TEST_CASE("random attaches, detaches and kills change no result and leave nothing", "[soak]") {
  NEEDS_CAPTURE();
  NEEDS_AVX2();
  for (const char* program : {"go", "/usr/bin/python3", "redis-server", "redis-cli"}) {
    NEEDS_PROGRAM(program);
  }
  const std::vector<Subject> all = subjects();
  const std::size_t index = GENERATE_REF(range<std::size_t>(0, all.size()));
  const char* asked = std::getenv("TESSERA_CYCLES");
  const std::size_t cycles = asked != nullptr ? std::stoul(asked) : 2 * all.size();
  const Subject& subject = all[index];
  INFO(subject.name);

  const Sandbox sandbox;
  REQUIRE(sandbox.shell(subject.preparation).status == 0);
  const Instance bystander(subject, {"nice"}, sandbox.path("bystander"));
  const Instance target(subject, {}, sandbox.path("target"));
  REQUIRE(sandbox.shell(subject.once_running).status == 0);
  Random random(Catch::rngSeed() * all.size() + index);
  for (std::size_t cycle = index; cycle < cycles; cycle += all.size()) {
    CAPTURE(cycle);
    shadow_and_end(target, random);
  }
  CHECK_FALSE(was_ever_trapped(target.pid()));
  for (std::size_t cycle = index; cycle < cycles; cycle += all.size()) {
    CAPTURE(cycle);
    attach_and_end(target, bystander, random, cycle == index);
  }
  bystander.check_results();
  CHECK(bystander.sightings() == 0);
  CHECK_FALSE(was_ever_trapped(bystander.pid()));
}
