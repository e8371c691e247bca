// The flags and the work that `report` and `profile` share.
#pragma once

#include "emulator/analysis/results/projection.h"
#include "userspace/cli/runner.h"
#include "userspace/io/trace_file.h"

namespace tessera::cli {

struct ReportFlags {
  Texts models;
  Text cpu;
  Text memory;
  Text readahead;
  Text warmup;
  Text seeds;
  Text thin;
  bool explain = false;
  RunFlags run;

  /// Besides those of `run`.
  Flags flags();
};

class Reporter {
 public:
  explicit Reporter(const ReportFlags& flags);

  [[nodiscard]] const Request& request() const { return request_; }
  [[nodiscard]] const Runner& runner() const { return runner_; }
  [[nodiscard]] Report project(Source& trace) const;
  void write(const Report& report, std::string_view input = "");

 private:
  Request request_;
  Runner runner_;
};

}  // namespace tessera::cli
