#include "userspace/cli/reporter.h"

#include "emulator/model/spec/spec.h"
#include "userspace/cli/values.h"
#include "userspace/io/terminal.h"
#include "userspace/report/project.h"
#include "userspace/report/render.h"

namespace tessera::cli {
namespace {

constexpr std::uint64_t most_seeds = 1000;

Request request_of(const ReportFlags& flags) {
  Request request{.models = flags.models,
                  .cpu = flags.cpu.value_or(""),
                  .explain = flags.explain,
                  .details = flags.run.html.has_value()};
  if (flags.memory) {
    request.memory = memory_pages(*flags.memory);
  }
  if (flags.readahead) {
    const std::uint64_t pages = parse_capacity("--readahead", *flags.readahead);
    if (pages > raw(widest_readahead) / raw(base_page)) {
      throw UsageError("--readahead must be from 0 to {}, not {}", exact_bytes(widest_readahead),
                       *flags.readahead);
    }
    request.readahead = pages;
  }
  if (flags.warmup) {
    request.warmup = parse_count("--warmup", *flags.warmup);
  }
  if (flags.seeds) {
    request.seeds = whole_number("--seeds", *flags.seeds, 1, most_seeds);
  }
  if (flags.thin) {
    request.thin = whole_number("--thin", *flags.thin, 1, UINT32_MAX);
  }
  return request;
}

/// What the table would have said, and nobody should miss.
void warn_without_table(const Report& report) {
  for (const Projection& projection : report.projections) {
    const std::string_view kind = name_of(projection.stream.kind);
    if (projection.census.lost > 0) {
      say(fmt::format("{}: {} lost", kind, counted(projection.census.lost, "event")));
    }
    if (projection.rows.empty() || !projection.too_thin.empty()) {
      say(fmt::format("{}: {}", kind, conclusion(projection)));
    }
    for (const std::string& note : projection.stream.notes) {
      say(fmt::format("{}: {}", kind, note));
    }
  }
}

}  // namespace

Flags ReportFlags::flags() {
  return {
      {"-m,--model", "SPEC", "A spec or a default row; repeat it. The first is the baseline",
       &models},
      {"--cpu", "NAME", "The CPU whose TLB sizes the default rows (default: the trace's)", &cpu},
      {"--memory", "SIZE", "The page cache's size, as 64MiB (default: half the footprint)",
       &memory},
      {"--readahead", "SIZE", "Every page-cache row's window (default: 128KiB for a capture)",
       &readahead},
      {"--warmup", "N", "Leave the first N references of each stream uncounted", &warmup},
      {"--explain", "", "Split misses by cause, and show bad evictions, bins and sinks", &explain},
      {"--seeds", "N", "Run each randomised design with N seeds, for a mean and interval", &seeds},
      {"--thin", "N", "Project from one in N of an exact stream's misses, as a PMU would", &thin}};
}

Reporter::Reporter(const ReportFlags& flags) : request_(request_of(flags)), runner_(flags.run) {}

Report Reporter::project(Source& trace) const {
  Report report;
  runner_.on_threads([&] { report = tessera::project(trace, request_, runner_.isa()); });
  return report;
}

void Reporter::write(const Report& report, std::string_view input) {
  runner_.write(report, input);
  if (!runner_.prints_table()) {
    warn_without_table(report);
  }
}

}  // namespace tessera::cli
