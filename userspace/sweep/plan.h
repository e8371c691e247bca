// What a sweep has to do, and how much of it is done.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "emulator/analysis/evaluator.h"
#include "emulator/trace/read_options.h"

namespace tessera::sweep {

struct Request {
  std::vector<std::string> traces;
  std::vector<std::string> grids;
  ReadOptions input;
  tessera::Request evaluation;  ///< Without its models, which the grids give.
  std::string version;          ///< Of the program. Another one's results are not used again.
};

/// What playing a stream has shown.
struct Findings {
  StreamStats stats;
  double filtered = 0;
  bool truncated = false;
  // By the full text of each spec.
  std::map<std::string, std::uint64_t> misses;
  std::map<std::string, std::uint64_t> pages_fetched;  ///< For a page cache.
};

/// One stream of one trace.
struct Subject {
  std::string name;  ///< The path as it was given.
  std::string path;  ///< Absolute.
  ReadOptions input;
  std::size_t index = 0;  ///< Among the trace's streams.
  StreamInfo stream;
  std::uint64_t warmup = 0;
  std::string stamp;  ///< The sizes and times of change of the trace's files.
  /// It changes with the file's content, and with anything else but the spec that could change a
  /// count.
  std::string fingerprint;
  std::shared_ptr<const std::vector<Row>> rows;

  Findings findings;
  bool failed = false;  ///< It cannot be read, so there is no use in trying again.

  /// Its rows are those that have a result.
  [[nodiscard]] Projection projection() const;
  /// The specs that have no result yet.
  [[nodiscard]] std::vector<const ModelSpec*> missing() const;
  /// Throws an Error if the trace is no longer the one that the fingerprint was taken of.
  void refuse_if_changed() const;
};

struct Plan {
  std::vector<std::string> grids;
  std::vector<Subject> subjects;

  /// Opens each trace and checks each spec, so that a mistake shows before the long work.
  explicit Plan(const Request& request);

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::size_t missing() const;
};

/// 16 hexadecimal digits.
std::string digest(std::string_view text);

}  // namespace tessera::sweep
