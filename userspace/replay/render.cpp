#include "userspace/replay/replay.h"
#include "userspace/report/columns.h"
#include "userspace/report/layout/csv.h"
#include "userspace/report/page_parts.h"
#include "userspace/report/stream.h"

namespace tessera::replay {
namespace {

struct Percentile {
  std::string_view name;
  double share;
};
constexpr std::array<Percentile, 5> percentiles{
    {{"p50", 0.5}, {"p90", 0.9}, {"p99", 0.99}, {"p99.9", 0.999}, {"max", 1}}};

double references_per_second(const Outcome& outcome) {
  return static_cast<double>(outcome.projection.census.references) / outcome.measured.seconds;
}

std::string short_time(std::uint64_t nanoseconds) {
  auto value = static_cast<double>(nanoseconds);
  for (const std::string_view unit : {"ns", "us", "ms"}) {
    if (value < 999.5) {
      return fmt::format("{:.3g} {}", value, unit);
    }
    value /= 1000;
  }
  return fmt::format("{:.2f} s", value);
}

std::array<std::pair<const char*, const Durations*>, 3> times_of(const Measurements& measured) {
  return {{{"latency", &measured.latency},
           {"latency with I/O", &measured.waits},
           {"lag behind the trace", &measured.lag}}};
}

Table times_table(const Measurements& measured) {
  std::vector<Cells> rows{{""}};
  for (const Percentile& percentile : percentiles) {
    rows[0].emplace_back(percentile.name);
  }
  for (const auto& [name, durations] : times_of(measured)) {
    if (durations->count() > 0) {
      rows.push_back({name});
      for (const Percentile& percentile : percentiles) {
        rows.back().push_back(short_time(durations->quantile(percentile.share)));
      }
    }
  }
  return {rows, "<>>>>>"};
}

Json times_json(const Durations& durations) {
  Json json;
  for (const Percentile& percentile : percentiles) {
    if (durations.count() > 0) {
      json[std::string(percentile.name)] = durations.quantile(percentile.share);
    }
  }
  return json;
}

Json summary(const Outcome& outcome) {
  const Measurements& measured = outcome.measured;
  return {{"spec", outcome.row().spec.text},
          {"through", through_names[raw(outcome.options.through)]},
          {"depth", outcome.options.pace.depth},
          {"speed", or_null(outcome.options.pace.speed)},
          {"references", outcome.projection.census.references},
          {"projected_misses", outcome.row().misses},
          {"misses", measured.traffic.misses},
          {"pages_read", measured.traffic.pages_read},
          {"pages_written", measured.traffic.pages_written},
          {"requests", measured.traffic.requests},
          {"wrong_pages", measured.wrong_pages},
          {"seconds", measured.seconds},
          {"references_per_second", references_per_second(outcome)},
          {"registered_buffers", measured.traffic.registered_buffers}};
}

std::string speed_in_words(const Pace& pace) {
  if (!pace.speed) {
    return "flat out";
  }
  return *pace.speed == 1 ? "at the trace's pace"
                          : fmt::format("at {} times the trace's pace", *pace.speed);
}

std::string method(const Outcome& outcome) {
  const Pace& pace = outcome.options.pace;
  const std::string how = fmt::format("at depth {}, {},", pace.depth, speed_in_words(pace));
  if (outcome.options.through == Through::kernel) {
    return fmt::format(
        "Replayed {} through the kernel's page cache, which has all the memory that this process "
        "may use. Projected for {}.",
        how, outcome.row().spec.text);
  }
  return fmt::format("Replayed {} through {}, on direct I/O with {} buffers.", how,
                     outcome.row().spec.text,
                     outcome.measured.traffic.registered_buffers ? "registered" : "unregistered");
}

std::vector<Cells> counts_of(const Outcome& outcome) {
  const Measurements& measured = outcome.measured;
  const double rate = references_per_second(outcome);
  return {{"projected misses", with_commas(outcome.row().misses)},
          {"real misses", with_commas(measured.traffic.misses)},
          {"pages read", with_commas(measured.traffic.pages_read)},
          {"pages written", with_commas(measured.traffic.pages_written)},
          {"io_uring requests", with_commas(measured.traffic.requests)},
          {"wrong pages", with_commas(measured.wrong_pages)},
          {"seconds", fmt::format("{:.3f}", measured.seconds)},
          {"references a second", with_commas(static_cast<std::uint64_t>(rate))},
          {"bytes a second", rounded_bytes(Bytes(static_cast<std::uint64_t>(rate * page_size)))}};
}

page::Bars traffic_chart(const Outcome& outcome) {
  const auto bar_of = [](const char* name, std::uint64_t count, bool muted = false) {
    return page::Bar{name, static_cast<double>(count), with_commas(count), {}, muted};
  };
  const Traffic& traffic = outcome.measured.traffic;
  return {{"Pages"},
          {bar_of("projected misses", outcome.row().misses, true),
           bar_of("real misses", traffic.misses), bar_of("pages read", traffic.pages_read),
           bar_of("pages written", traffic.pages_written)}};
}

/// Each line ends where fewer than ten times lie beyond.
page::Lines times_chart(const Measurements& measured) {
  page::Lines lines{{"Percentile", page::Unit::percentile}, {"Time", page::Unit::nanoseconds}};
  for (const auto& [name, durations] : times_of(measured)) {
    page::Series series{name, lines.series.size() + 1, page::Stroke::plain};
    for (int step = 1; std::exp2(step / 4.0) * 10 <= static_cast<double>(durations->count());
         ++step) {
      const double one_in = std::exp2(step / 4.0);
      series.points.push_back(
          {one_in, std::max(static_cast<double>(durations->quantile(1 - 1 / one_in)), 1.0)});
    }
    lines.series.push_back(series);
  }
  return lines;
}

}  // namespace

std::string render_table(const Outcome& outcome) {
  return spaced({truncation_notice(outcome.projection.truncated),
                 stream_heading(outcome.projection) + paragraph(method(outcome)),
                 grid(counts_of(outcome), "<>"), grid(times_table(outcome.measured)),
                 paragraphs(remarks_on(outcome.projection))});
}

page::Page page_of(const Outcome& outcome) {
  const Measurements& measured = outcome.measured;
  page::Section section = page::section_for(outcome.projection);
  section.conclusion =
      fmt::format("The replay had {} against {} projected, at {} a second.",
                  counted(measured.traffic.misses, "real miss"), with_commas(outcome.row().misses),
                  counted(static_cast<std::uint64_t>(references_per_second(outcome)), "reference"));
  section.method += " " + method(outcome);
  if (measured.wrong_pages > 0) {
    section.warning += fmt::format(" {} came back wrong.", counted(measured.wrong_pages, "page"));
  }
  Table counts{counts_of(outcome), "<>"};
  counts.rows.insert(counts.rows.begin(), Cells{"", "value"});
  const std::string basis = page::basis_of_counts(outcome.projection);
  section.panels = {{"Misses and transfers", traffic_chart(outcome), {}, {}, basis},
                    {"Latency", times_chart(measured), {}, {}, basis},
                    {.title = "Counts", .table = counts},
                    {.title = "Percentiles", .table = times_table(measured)},
                    page::remarks_panel(outcome.projection)};
  return {.kind = "Replay", .sections = {section}};
}

std::string render_csv(const Outcome& outcome) {
  const Json fields = summary(outcome);
  return csv_heading(fields) + csv_row(fields);
}

std::string render_json(const Outcome& outcome) {
  const Measurements& measured = outcome.measured;
  Json stream = stream_json(outcome.projection);
  stream["models"] =
      Json::array({fields_of({outcome.projection, outcome.row()}, {"name", "spec", "misses"})});
  Json replay = summary(outcome);
  replay["latency_ns"] = times_json(measured.latency);
  replay["io_latency_ns"] = times_json(measured.waits);
  replay["lag_ns"] = times_json(measured.lag);
  return json_document({{"streams", Json::array({stream})}, {"replay", replay}});
}

}  // namespace tessera::replay
