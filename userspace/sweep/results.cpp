#include "userspace/sweep/results.h"

#include "emulator/base/inert.h"
#include "userspace/report/flat_csv.h"
#include "userspace/report/layout/layout.h"

namespace tessera::sweep {
namespace {

constexpr std::size_t most_table_rows = 100;

struct Result {
  const Subject& subject;
  const ModelSpec& spec;
  std::uint64_t misses;

  [[nodiscard]] std::uint64_t warmup() const {
    return std::min(subject.warmup, subject.findings.references);
  }
  [[nodiscard]] std::optional<double> miss_ratio() const {
    const auto counted = static_cast<double>(subject.findings.references - warmup());
    return counted > 0 ? std::optional(static_cast<double>(misses) / counted) : std::nullopt;
  }

  /// The columns of CSV, and the keys of JSON.
  [[nodiscard]] Json fields() const {
    const Findings& findings = subject.findings;
    const auto fetched = findings.pages_fetched.find(spec.text);
    return {
        {"trace", valid_utf8(subject.name)},
        {"spec", spec.text},
        {"references", findings.references},
        {"misses", misses},
        {"miss_ratio", or_null(miss_ratio())},
        {"pages_fetched", fetched != findings.pages_fetched.end() ? Json(fetched->second) : Json()},
        {"design", spec.last().design},
        {"size", spec.last().size},
        {"slots_checked", spec.slots_checked()},
        {"stream", name_of(subject.stream.kind)},
        {"source", valid_utf8(subject.stream.source)},
        {"fidelity", name_of(subject.stream.fidelity)},
        {"distinct_pages", findings.distinct_pages},
        {"lost", findings.lost},
        {"truncated", findings.truncated},
        {"warmup", warmup()}};
  }
};

void for_each_result(const Results& results, auto visit) {
  for (const Subject& subject : results.plan.subjects) {
    for (const ModelSpec& spec : *subject.specs) {
      const auto& misses = subject.findings.misses;
      if (const auto found = misses.find(spec.text); found != misses.end()) {
        visit(Result{subject, spec, found->second});
      }
    }
  }
}

}  // namespace

Results::Results(const Plan& finished) : plan(finished) {
  for (const Subject& subject : plan.subjects) {
    truncated = truncated || subject.findings.truncated;
  }
}

std::string render_csv(const Results& results) {
  std::string text;
  for_each_result(results, [&](const Result& result) {
    const Json fields = result.fields();
    text += (text.empty() ? csv_heading(fields) : "") + csv_row(fields);
  });
  return text;
}

std::string render_json(const Results& results) {
  Json rows = Json::array();
  for_each_result(results, [&](const Result& result) { rows.push_back(result.fields()); });
  return json_document({{"results", rows}});
}

std::string render_table(const Results& results) {
  if (results.plan.size() > most_table_rows) {
    return "";
  }
  std::vector<Cells> rows{{"trace", "stream", "spec", "misses", "miss ratio"}};
  for_each_result(results, [&](const Result& result) {
    const auto ratio = result.miss_ratio();
    rows.push_back({result.subject.name, std::string(name_of(result.subject.stream.kind)),
                    result.spec.text, with_commas(result.misses), ratio ? percent(*ratio) : "?"});
  });
  return grid(rows, "<<<>>");
}

}  // namespace tessera::sweep
