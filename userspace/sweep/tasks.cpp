#include "userspace/sweep/tasks.h"

#include <algorithm>

#include "emulator/base/inert.h"

namespace tessera::sweep {
namespace {

constexpr std::size_t usual_models_per_task = 32;
constexpr std::size_t usual_most_tasks = 1000;  // Slurm's default MaxArraySize allows so many.
constexpr std::size_t most_models_per_command = 1024;

std::string command_for(const Subject& subject, const Journal& journal,
                        const TaskOptions& options) {
  const ReadOptions& input = subject.input;
  std::string command = fmt::format(
      "{} sweep {} --as-task -o {} --threads {} --warmup {}",
      shell_word(std::filesystem::canonical("/proc/self/exe").string()), shell_word(subject.path),
      shell_word(journal.folder().string()), options.threads, subject.warmup);
  const auto add = [&](std::string_view flag, std::string_view value) {
    command += value.empty() ? "" : fmt::format(" {}={}", flag, shell_word(value));
  };
  add("--format", input.format);
  add("--stream", input.stream ? name_of(*input.stream) : "");
  add("--columns", input.columns);
  add("--memory-limit", options.memory_limit ? exact_bytes(*options.memory_limit) : "");
  for (const std::string& plugin : options.plugins) {
    add("--plugin", plugin);
  }
  return command + (input.fetches ? " --fetches" : "");
}

std::size_t usual_tasks(const Plan& plan) {
  std::size_t tasks = 0;
  for (const Subject& subject : plan.subjects) {
    tasks += (subject.missing().size() + usual_models_per_task - 1) / usual_models_per_task;
  }
  return std::min(tasks, usual_most_tasks);
}

}  // namespace

// Each task takes a run of consecutive results, so that it decodes as few traces as can be.
std::vector<std::string> task_scripts(const Plan& plan, const Journal& journal,
                                      const TaskOptions& options) {
  const std::size_t total = plan.missing();
  std::vector<std::string> scripts(std::min(options.tasks.value_or(usual_tasks(plan)), total),
                                   "#!/bin/sh\nstatus=0\n");
  std::size_t position = 0;
  for (const Subject& subject : plan.subjects) {
    const std::vector<const ModelSpec*> specs = subject.missing();
    for (std::size_t next = 0; next < specs.size();) {
      const auto task = [&] { return position * scripts.size() / total; };
      const std::size_t current = task();
      const std::size_t end = std::min(specs.size(), next + most_models_per_command);
      scripts[current] += command_for(subject, journal, options);
      for (; next < end && task() == current; ++next, ++position) {
        scripts[current] += " \\\n  -m " + shell_word(specs[next]->text);
      }
      scripts[current] += " || status=$?\n";
    }
  }
  for (std::string& script : scripts) {
    script += "exit $status\n";
  }
  return scripts;
}

}  // namespace tessera::sweep
