#include <algorithm>

#include "emulator/base/names.h"
#include "tessera/version.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/plugins.h"
#include "userspace/cli/request_flags.h"
#include "userspace/cli/runner.h"
#include "userspace/cli/values.h"
#include "userspace/io/memory.h"
#include "userspace/io/process.h"
#include "userspace/io/terminal.h"
#include "userspace/sweep/local.h"
#include "userspace/sweep/results.h"
#include "userspace/sweep/slurm.h"

namespace tessera::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 2> place_names{"local", "slurm"};
constexpr std::uint64_t most_tasks = 4'000'000;
constexpr std::uint64_t most_retries = 100;
constexpr Bytes least_memory{16 << 20};

struct SlurmFlags {
  Text partition;
  Text account;
  Text time;
  Text tasks;
  Text most_running;
  Text retries;
  Texts sbatch;

  Flags flags() {
    return {{"--partition", "NAME", "Slurm: the partition", &partition},
            {"--account", "NAME", "Slurm: the account to charge", &account},
            {"--time", "LIMIT", "Slurm: each task's time limit, as sbatch takes it", &time},
            {"--tasks", "N", "Slurm: tasks in the array (default: one for 32 results)", &tasks},
            {"--max-running", "N", "Slurm: tasks that may run at once", &most_running},
            {"--retries", "N", "Slurm: further tries at what failed (default: 2)", &retries},
            {"--sbatch", "OPTION", "Slurm: any other option, as --sbatch=--qos=low", &sbatch}};
  }
  [[nodiscard]] bool any() const {
    return partition || account || time || tasks || most_running || retries || !sbatch.empty();
  }
};

struct SweepArguments {
  Texts traces;
  InputFlags input;
  RequestFlags request;
  Text folder;
  Text memory_limit;
  Text on;
  bool skip_invalid = false;
  bool as_task = false;
  SlurmFlags slurm;
  RunFlags run;
};

sweep::Request request_of(const SweepArguments& arguments) {
  sweep::Request request{.grids = arguments.request.models,
                         .input = arguments.input.options(),
                         .evaluation = arguments.request.request(),
                         .version = version};
  request.evaluation.plain = true;
  request.evaluation.skip_invalid = arguments.skip_invalid;
  for (const std::string& plugin : loaded_plugins()) {
    request.version += sweep::digest(read_file(plugin));
  }
  // One -m may have several grids after it, as when the shell has expanded the braces.
  for (const std::string& word : arguments.traces) {
    std::error_code ignored;
    const bool is_grid = word.find('=') != std::string::npos && word.find(':') < word.find('=') &&
                         word.find('/') == std::string::npos && !fs::exists(word, ignored);
    (is_grid ? request.grids : request.traces).push_back(word);
  }
  if (request.traces.empty() || request.grids.empty() || !arguments.folder) {
    throw UsageError(
        "sweep needs a trace, a grid and a folder, as "
        "run.tsr -m 'lru:size={{1Ki..1Mi}}' -o results");
  }
  return request;
}

std::optional<Bytes> memory_limit_of(const SweepArguments& arguments) {
  if (!arguments.memory_limit) {
    return std::nullopt;
  }
  const Bytes limit = parse_bytes("--memory-limit", *arguments.memory_limit);
  if (limit < least_memory) {
    throw UsageError("--memory-limit must be at least {}, not {}", exact_bytes(least_memory),
                     *arguments.memory_limit);
  }
  return limit;
}

/// It is below where the MemoryGuard would end the whole sweep.
Bytes usual_memory_limit() {
  return Bytes{std::min(raw(machine_memory()) / 2, raw(allowed_memory()) / 5 * 4)};
}

/// Nothing for a sweep on this machine.
std::optional<sweep::SlurmOptions> slurm_options_of(const SweepArguments& arguments) {
  const SlurmFlags& flags = arguments.slurm;
  if (place_names[choose("--on", arguments.on.value_or("local"), place_names)] != "slurm") {
    if (flags.any()) {
      throw UsageError("the flags for Slurm need --on slurm");
    }
    return std::nullopt;
  }
  sweep::SlurmOptions options;
  options.plugins = loaded_plugins();
  options.memory_limit = memory_limit_of(arguments);
  options.threads = parse_count("--threads", arguments.run.threads.value_or("1"));
  if (flags.tasks) {
    options.tasks = whole_number("--tasks", *flags.tasks, 1, most_tasks);
  }
  if (flags.most_running) {
    options.most_running = whole_number("--max-running", *flags.most_running, 1, most_tasks);
  }
  if (flags.retries) {
    options.retries = whole_number("--retries", *flags.retries, 0, most_retries);
  }
  for (const auto& [name, value] : {std::pair("--partition=", flags.partition),
                                    {"--account=", flags.account},
                                    {"--time=", flags.time}}) {
    if (value) {
      options.sbatch.push_back(name + *value);
    }
  }
  for (const std::string& option : flags.sbatch) {
    if (!option.starts_with('-')) {
      throw UsageError("--sbatch takes an option with its value, as --sbatch=--qos=low, not '{}'",
                       option);
    }
    if (option.starts_with("-M") || option.starts_with("--cluster=") ||
        option.starts_with("--clusters")) {
      throw UsageError("squeue would not find the jobs of --sbatch={}; set SLURM_CLUSTERS instead",
                       option);
    }
    options.sbatch.push_back(option);
  }
  return options;
}

/// Rows that are not all there go under another name, so that nobody takes them for the whole.
void write_results(const sweep::Results& results, const fs::path& folder, OutputFile& whole) {
  const sweep::Plan& plan = results.plan;
  const std::string csv = render_csv(results);
  const fs::path partial = folder / "partial.csv";
  if (plan.missing() == 0) {
    whole.write(csv);
    whole.publish();
    fs::remove(partial);
    say(fmt::format("{} in {}", counted(plan.size(), "result"), (folder / "results.csv").string()));
    return;
  }
  OutputFile file(partial, OutputFile::NamedBy::tessera);
  file.write(csv);
  file.publish();
  throw Error("{} of {} failed; {} has the others, and the same command will try the rest again",
              with_commas(plan.missing()), counted(plan.size(), "result"), partial.string());
}

int run(const SweepArguments& arguments) {
  const sweep::Request request = request_of(arguments);
  const std::optional<sweep::SlurmOptions> slurm = slurm_options_of(arguments);
  const Bytes memory_limit = memory_limit_of(arguments).value_or(usual_memory_limit());
  const fs::path folder = *arguments.folder;
  for (const std::string& trace : request.traces) {
    check_outputs({arguments.run.json, arguments.run.csv, arguments.run.html,
                   folder / "results.csv", folder / "partial.csv"},
                  trace);
  }
  sweep::Plan plan(request);
  sweep::Journal journal(folder);
  Runner runner(arguments.run);
  std::optional<OutputFile> results;
  if (!arguments.as_task) {
    journal.take_charge();
    results.emplace(folder / "results.csv", OutputFile::NamedBy::tessera);
  }
  journal.read_into(plan);
  if (const std::size_t done = plan.size() - plan.missing(); done > 0) {
    say(fmt::format("resuming with {} of {} done", with_commas(done),
                    counted(plan.size(), "result")));
  }

  if (slurm && plan.missing() > 0) {
    run_on_slurm(plan, journal, *slurm);
  } else {
    runner.on_threads([&] { run_here(plan, journal, memory_limit, runner.resources().isa); });
  }
  if (!results) {
    return plan.missing() == 0 ? 0 : 1;
  }
  const sweep::Results all(plan);
  write_results(all, folder, *results);
  for (const Projection& projection : all.projections) {
    if (std::ranges::any_of(projection.rows, &RowResult::too_small)) {
      say(projection.stream.notes.back());
      break;
    }
  }
  warn_if_truncated(all.truncated);
  runner.write(all);
  return 0;
}

}  // namespace

Command sweep_command() {
  const auto arguments = std::make_shared<SweepArguments>();
  Flags input = arguments->input.flags();
  input.front() = {"traces", "FILE...", "Traces in any format", &arguments->traces};
  return {.name = "sweep",
          .summary = "Play many traces through grids of designs, here or on a Slurm cluster",
          .examples =
              "  tessera sweep *.tsr -m 'lru:size={1Ki..1Mi},ways={4,8,16}' -o results\n"
              "  tessera sweep *.tsr -m '{arc,sieve}:size={1MiB..1GiB}' -o results --on slurm\n",
          .flags = {input,
                    {{"-m,--model", "GRID",
                      "A default row, or a spec with {a,b} lists and {low..high} doubling ranges",
                      &arguments->request.models},
                     {"-o,--output", "DIR", "For results.csv, and the work done so far",
                      &arguments->folder},
                     {"--skip-invalid", "", "Leave out combinations that are no valid spec",
                      &arguments->skip_invalid},
                     {"--memory-limit", "SIZE", "For the sweep, or for each Slurm task, as 8GiB",
                      &arguments->memory_limit},
                     {"--on", "PLACE", "local (the default) or slurm", &arguments->on},
                     {"--as-task", "", "Only add to DIR's finished work, as each Slurm task does",
                      &arguments->as_task}},
                    arguments->request.flags({"--cpu", "--memory", "--readahead", "--warmup"}),
                    arguments->slurm.flags(),
                    arguments->run.flags()},
          .run = [arguments] { return run(*arguments); }};
}

}  // namespace tessera::cli
