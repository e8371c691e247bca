#include "userspace/cli/runner.h"

#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <cstdlib>

#include "emulator/base/limits.h"
#include "emulator/base/names.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/values.h"
#include "userspace/io/memory.h"
#include "userspace/io/terminal.h"
#include "userspace/report/render.h"

namespace tessera::cli {
namespace {

Simd vector_isa() {
  const char* cap = std::getenv("TESSERA_SIMD");
  if (cap == nullptr || *cap == '\0') {
    return best_simd();
  }
  return best_simd(static_cast<Simd>(choose("TESSERA_SIMD", cap, simd_names)));
}

std::unique_ptr<OutputFile> open(const Text& path) {
  return path ? std::make_unique<OutputFile>(*path) : nullptr;
}

}  // namespace

Flags RunFlags::flags() {
  Flags all = output_flags();
  all.insert(all.begin(), {"--threads", "N",
                           "Threads for decoding and emulation (default: all cores)", &threads});
  return all;
}

Flags RunFlags::output_flags() {
  return {{"--json", "FILE", "Write JSON; - replaces the table", &json},
          {"--csv", "FILE", "Write CSV; - replaces the table", &csv},
          {"--html", "FILE", "Write a page with charts, which opens offline", &html}};
}

Runner::Runner(const RunFlags& flags)
    : threads_(flags.threads ? static_cast<int>(whole_number("--threads", *flags.threads, 1,
                                                             limit::worker_threads))
                             : tbb::this_task_arena::max_concurrency()),
      resources_{vector_isa(), memory_for_models()},
      table_(!flags.takes_stdout()),
      json_(open(flags.json)),
      csv_(open(flags.csv)),
      html_(open(flags.html)) {}

void Runner::write_page(page::Page page, std::string_view input) {
  if (page.subject.empty()) {
    page.subject = input == "-" ? "standard input" : input;
  }
  html_->write(render_html(page));
  html_->publish();
}

void Runner::on_threads(const std::function<void()>& work) const {
  const MemoryGuard guard;
  const int threads = std::min(threads_, threads_that_fit());
  const tbb::global_control allowed(tbb::global_control::max_allowed_parallelism, threads);
  tbb::task_arena(threads).execute(work);
}

Report Runner::evaluate(Source& source, Request request) const {
  request.details = html_ && !request.plain;
  Report report;
  on_threads([&] { report = Evaluator(source, resources_).evaluate(request); });
  return report;
}

void Runner::write_report(const Report& report, std::string_view input) {
  warn_if_truncated(report.truncated);
  write(report, input);
  for (const Projection& projection : table_ ? std::span<const Projection>() : report.projections) {
    const std::string_view kind = name_of(projection.stream.kind);
    if (projection.census.lost > 0) {
      say(fmt::format("{}: {} lost", kind, counted(projection.census.lost, "event")));
    }
    if (projection.rows.empty() || !projection.too_thin.empty()) {
      say(fmt::format("{}: {}", kind, conclusion(projection)));
    }
    say_notes(projection.stream);
  }
}

}  // namespace tessera::cli
