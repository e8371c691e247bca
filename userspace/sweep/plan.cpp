#include "userspace/sweep/plan.h"

#include <sys/stat.h>
#include <xxhash.h>

#include <filesystem>
#include <set>

#include "emulator/analysis/estimate/evidence.h"
#include "userspace/io/input_file.h"
#include "userspace/io/terminal.h"
#include "userspace/io/trace_file.h"
#include "userspace/io/trace_parts.h"
#include "userspace/sweep/grid.h"

namespace tessera::sweep {
namespace {

namespace fs = std::filesystem;
using Rows = std::shared_ptr<const std::vector<Row>>;

/// Without those that only repeat an earlier one.
Rows rows_for(Evaluator& evaluator, std::size_t stream, tessera::Request request) {
  const bool may_skip = std::exchange(request.skip_invalid, true);
  ComparisonPlan plan = evaluator.plan(request, stream);
  if (const std::size_t all = request.models.size(); !plan.skipped.empty()) {
    try {
      request.models = {plan.skipped.front()};
      request.skip_invalid = false;
      evaluator.check(request);
    } catch (UsageError& error) {
      if (!plan.rows.empty() && !may_skip) {
        error.set_remedy(fmt::format("{}{}give --skip-invalid to leave out {} of the {}",
                                     error.remedy(), error.remedy().empty() ? "" : "; or ",
                                     with_commas(plan.skipped.size()), counted(all, "spec")));
      }
      if (plan.rows.empty() || !may_skip) {
        throw;
      }
      say(fmt::format("left out {}; the first is {}", counted(plan.skipped.size(), "invalid spec"),
                      error.what()));
    }
  }
  std::set<std::string> seen;
  std::erase_if(plan.rows, [&](const Row& row) { return !seen.insert(row.spec.text).second; });
  return std::make_shared<std::vector<Row>>(std::move(plan.rows));
}

/// The size and time of change of a file, or of each file in a folder. That time cannot be set
/// back.
std::string stamp_of(const std::string& name) {
  std::set<fs::path> files{name};
  for (const std::string& file : files_of_each_cpu(name)) {
    files.insert(file);
  }
  std::error_code ignored;
  for (const auto& entry : fs::recursive_directory_iterator(name, ignored)) {
    files.insert(entry.path());
  }
  std::string stamp;
  for (const fs::path& file : files) {
    if (struct stat status{}; stat(file.c_str(), &status) == 0 && S_ISREG(status.st_mode)) {
      stamp +=
          fmt::format("{} {}.{}\n", status.st_size, status.st_ctim.tv_sec, status.st_ctim.tv_nsec);
    }
  }
  return stamp;
}

}  // namespace

std::string digest(std::string_view text) {
  return fmt::format("{:016x}", XXH3_64bits(text.data(), text.size()));
}

std::vector<const ModelSpec*> Subject::missing() const {
  std::vector<const ModelSpec*> left;
  for (const Row& row : *rows) {
    if (!findings.misses.contains(row.spec.text)) {
      left.push_back(&row.spec);
    }
  }
  return left;
}

Projection Subject::projection() const {
  Projection projection{.stream = stream,
                        .census = findings.stats,
                        .warmup = std::min(warmup, findings.stats.references),
                        .truncated = findings.truncated};
  projection.stream.figures[Figure::filtered] = findings.filtered;
  const std::uint32_t least_size = StreamTraits(projection.stream).least_size;
  for (const Row& row : *rows) {
    if (const auto misses = findings.misses.find(row.spec.text); misses != findings.misses.end()) {
      RowResult& result = projection.rows.emplace_back(RowResult{row, misses->second});
      result.too_small = row.spec.last().size < least_size;
      if (const auto pages = findings.pages_fetched.find(row.spec.text);
          pages != findings.pages_fetched.end()) {
        result.traffic = {pages->second};
      }
    }
  }
  note_limits(projection, {.plain = true});
  return projection;
}

void Subject::refuse_if_changed() const {
  if (stamp_of(name) != stamp) {
    throw Error("{} has changed since the sweep began", name);
  }
}

Plan::Plan(const Request& request) : grids(request.grids) {
  tessera::Request evaluation = request.evaluation;
  evaluation.models = expand_grids(request.grids);
  std::map<std::string, Rows> known_rows;  // Streams that are alike share theirs.
  std::set<std::string> seen;
  for (const std::string& name : request.traces) {
    if (std::error_code ignored; name == "-" || fs::is_other(name, ignored)) {
      throw UsageError(
          "a sweep may read a trace more than once, so {} must be a file; save it with "
          "`tessera convert`",
          name == "-" ? "standard input" : name);
    }
    const std::string stamp = stamp_of(name);
    TraceFile trace(name, request.input);
    trace.warn_of_doubt();
    trace.warn_of_unused_options();
    const TraceInfo info = trace.info();
    const std::string path = fs::canonical(name);
    const std::uint64_t content = InputFile(name).digest();
    for (const std::size_t index : trace.streams()) {
      const StreamInfo& stream = info.streams[index];
      const ReadOptions& input = request.input;
      Subject subject{name, path, input, index, stream, evaluation.warmup.value_or(0), stamp};
      if (info.streams.size() > 1) {
        subject.input.stream = stream.kind;
      }
      subject.fingerprint = digest(fmt::format(
          "{} {} {} {} {} {} {} {} {}", path, content, request.version, index, name_of(stream.kind),
          subject.warmup, input.fetches, input.format, input.columns));
      Rows& rows =
          known_rows[ComparisonPlan::needs_stats(evaluation, stream)
                         ? subject.fingerprint
                         : fmt::format("{} {} {} {}", name_of(stream.kind), stream.begins_mid_run,
                                       StreamTraits(stream).readahead, info.origin.cpu)];
      Evaluator evaluator(trace);
      evaluator.only(index);
      subject.rows = rows = rows ? rows : rows_for(evaluator, index, evaluation);
      if (seen.insert(subject.fingerprint).second) {
        subjects.push_back(std::move(subject));
      }
    }
  }
}

std::size_t Plan::size() const {
  std::size_t count = 0;
  for (const Subject& subject : subjects) {
    count += subject.rows->size();
  }
  return count;
}

std::size_t Plan::missing() const {
  std::size_t count = 0;
  for (const Subject& subject : subjects) {
    count += subject.missing().size();
  }
  return count;
}

}  // namespace tessera::sweep
