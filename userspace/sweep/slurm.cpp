#include "userspace/sweep/slurm.h"

#include <algorithm>
#include <cstdlib>
#include <thread>

#include "emulator/base/names.h"
#include "userspace/io/output_file.h"
#include "userspace/io/process.h"
#include "userspace/io/terminal.h"

namespace tessera::sweep {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

/// A controller may be away for so long, as when it restarts, before the sweep stops watching.
constexpr auto longest_silence = 10min;
/// By default, NFS shows a folder as it was for up to a minute.
constexpr auto longest_staleness = 65s;

constexpr std::array<std::string_view, 10> final_states{
    "BOOT_FAIL", "CANCELLED",     "COMPLETED", "DEADLINE", "FAILED",
    "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "REVOKED",  "TIMEOUT"};

struct Task {
  std::string job;
  std::string index;
  std::string state;
  std::string reason;

  [[nodiscard]] bool over() const {
    return std::find(final_states.begin(), final_states.end(), state) != final_states.end();
  }
};

std::string last_line(const std::string& text) {
  std::vector<std::string_view> lines = split(text, '\n');
  std::erase(lines, "");
  return lines.empty() ? "" : std::string(lines.back());
}

std::string ask(const Arguments& command) {
  Finished finished;
  try {
    finished = run(command);
  } catch (const SystemError& error) {
    throw Error("{}; --on slurm needs Slurm's commands, so run it on a login node", error.what());
  }
  if (finished.status != 0) {
    std::replace(finished.err.begin(), finished.err.end(), '\n', ' ');
    // These are how a site's MaxArraySize and MaxSubmitJobs show.
    const bool too_many = finished.err.find("job array specification") != std::string::npos ||
                          finished.err.find("MaxSubmitJob") != std::string::npos;
    throw Error("{} failed: {}{}", command[0], trim(finished.err),
                too_many ? "; try fewer --tasks" : "");
  }
  return finished.out;
}

void write_script(const fs::path& path, std::string_view text) {
  OutputFile file(path, OutputFile::NamedBy::tessera);
  file.write(text);
  file.publish();
}

class Cluster {
 public:
  Cluster(Plan& plan, Journal& journal, const SlurmOptions& options)
      : plan_(plan),
        journal_(journal),
        options_(options),
        job_name_("tessera-" + digest(journal.folder().string())) {}

  void run() {
    if (const auto tasks = list_tasks(); !all_over(tasks)) {
      say("waiting for the jobs that an earlier run left in the queue");
      watch();
    }
    for (unsigned attempt = 0; attempt <= options_.retries && plan_.missing() > 0; ++attempt) {
      const fs::path folder = journal_.new_submission();
      const std::string job = submit(folder);
      if (tell_failures(watch(), job, folder) == 0) {
        await_results();
      }
    }
  }

 private:
  static bool all_over(const std::vector<Task>& tasks) {
    return std::all_of(tasks.begin(), tasks.end(), [](const Task& task) { return task.over(); });
  }

  /// Returns the job's id.
  [[nodiscard]] std::string submit(const fs::path& folder) const {
    const std::vector<std::string> scripts = task_scripts(plan_, journal_, options_);
    for (std::size_t task = 0; task < scripts.size(); ++task) {
      write_script(folder / fmt::format("{}.sh", task), scripts[task]);
    }
    // Slurm would give a meaning to % and \ in the name of a log, and to #SBATCH at the start of a
    // line. So the folder travels as an argument, and the task opens its own log.
    write_script(folder / "job.sh",
                 "#!/bin/sh\n"
                 "task=$1/$SLURM_ARRAY_TASK_ID\n"
                 "exec /bin/sh \"$task.sh\" >>\"$task.log\" 2>&1\n");

    Arguments command{"sbatch", "--output=/dev/null", "--ntasks=1",
                      fmt::format("--cpus-per-task={}", options_.threads)};
    if (options_.memory_limit) {
      command.push_back(fmt::format("--mem={}M", ((raw(*options_.memory_limit) - 1) >> 20U) + 1));
    }
    command.insert(command.end(), options_.sbatch.begin(), options_.sbatch.end());
    command.insert(
        command.end(),
        {"--parsable", "--job-name=" + job_name_,
         fmt::format("--array=0-{}{}", scripts.size() - 1,
                     options_.most_running ? fmt::format("%{}", *options_.most_running) : ""),
         folder / "job.sh", folder});
    const std::string answer = last_line(ask(command));
    std::string job = answer.substr(0, answer.find(';'));
    if (!parse_unsigned(job)) {
      throw Error("sbatch named no job; leave out --quiet and --test-only");
    }
    say(fmt::format("submitted {} as job {}, in {}; it runs on if this command is stopped",
                    counted(plan_.missing(), "result"), job, counted(scripts.size(), "task")));
    return job;
  }

  /// By name, which finds those of an earlier run too.
  [[nodiscard]] std::vector<Task> list_tasks() const {
    const std::string listing =
        ask({"squeue", "--me", "--all", "--array", "--noheader", "--states=all",
             "--name=" + job_name_, "--format=%F|%K|%T|%r"});
    std::vector<Task> tasks;
    for (const std::string_view line : split(listing, '\n')) {
      if (const auto cells = split(line, '|'); cells.size() >= 4) {
        tasks.push_back({std::string(cells[0]), std::string(cells[1]), std::string(cells[2]),
                         std::string(cells[3])});
      }
    }
    return tasks;
  }

  /// Until every task is over. It asks less often as time goes by, to spare the controller.
  std::vector<Task> watch() {
    const auto began = Clock::now();
    std::string told;
    for (auto answered = began;;) {
      std::this_thread::sleep_for(
          std::clamp<Clock::duration>((Clock::now() - began) / 10, 200ms, 30s));
      std::vector<Task> tasks;
      try {
        tasks = list_tasks();
        answered = Clock::now();
      } catch (const Error& error) {
        if (Clock::now() - answered > longest_silence) {
          throw;
        }
        say(error.what());
        continue;
      }
      journal_.read_into(plan_);
      if (const std::string news = describe(tasks); news != std::exchange(told, news)) {
        say(news);
      }
      if (all_over(tasks)) {
        return tasks;
      }
    }
  }

  [[nodiscard]] std::string describe(const std::vector<Task>& tasks) const {
    std::map<std::string, std::size_t> counts;
    for (const Task& task : tasks) {
      if (!task.over()) {
        ++counts[task.state + (task.reason == "None" ? "" : " (" + task.reason + ")")];
      }
    }
    std::string news = fmt::format("{} of {}", with_commas(plan_.size() - plan_.missing()),
                                   counted(plan_.size(), "result"));
    for (const auto& [state, count] : counts) {
      news += fmt::format("; {} {}", counted(count, "task"), state);
    }
    return news;
  }

  /// Returns how many there were.
  static std::size_t tell_failures(std::vector<Task> tasks, const std::string& job,
                                   const fs::path& folder) {
    std::erase_if(tasks,
                  [&](const Task& task) { return task.job != job || task.state == "COMPLETED"; });
    for (const Task& task : tasks) {
      const fs::path log = folder / (task.index + ".log");
      say(fmt::format("task {}_{} ended as {}; {}", job, task.index, task.state,
                      fs::exists(log)
                          ? "see " + log.string()
                          : "it left no log, so it never started or cannot reach the folder"));
    }
    return tasks.size();
  }

  void await_results() {
    for (const auto began = Clock::now();
         plan_.missing() > 0 && Clock::now() - began < longest_staleness;) {
      std::this_thread::sleep_for(1s);
      journal_.read_into(plan_);
    }
  }

  Plan& plan_;
  Journal& journal_;
  const SlurmOptions& options_;
  std::string job_name_;
};

}  // namespace

void run_on_slurm(Plan& plan, Journal& journal, const SlurmOptions& options) {
  // A user's own filters for squeue could hide the sweep's jobs from it.
  for (const char* filter : {"SQUEUE_ACCOUNT", "SQUEUE_LICENSES", "SQUEUE_PARTITION", "SQUEUE_QOS",
                             "SQUEUE_FORMAT2", "SQUEUE_USERS"}) {
    unsetenv(filter);
  }
  // With it, sbatch would report a task that failed as a submission that failed.
  unsetenv("SBATCH_WAIT");
  // squeue must look where sbatch submits, and of the two names it heeds only the second.
  if (const char* clusters = std::getenv("SBATCH_CLUSTERS")) {
    setenv("SLURM_CLUSTERS", clusters, 1);
  }
  Cluster(plan, journal, options).run();
}

}  // namespace tessera::sweep
