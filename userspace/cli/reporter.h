// The flags and the work that `report` and `profile` share.
#pragma once

#include <memory>

#include "emulator/analysis/projection.h"
#include "userspace/cli/command.h"
#include "userspace/io/trace_file.h"

namespace tessera::cli {

struct ReportFlags {
  Texts models;
  Text cpu;
  Text memory;
  Text warmup;
  Text threads;
  Text seeds;
  bool explain = false;
  Text json;
  Text csv;

  Flags flags();
  /// Whether standard output is taken by something meant for a program.
  [[nodiscard]] bool takes_stdout() const { return json == "-" || csv == "-"; }
};

/// Checks the flags and opens the outputs at once, so that a mistake shows before the long work.
class Reporter {
 public:
  explicit Reporter(const ReportFlags& flags);

  [[nodiscard]] const Request& request() const { return request_; }
  [[nodiscard]] Report project(TraceFile& trace) const;
  void write(const Report& report);

 private:
  Request request_;
  int threads_;
  Simd path_;
  bool table_;
  std::unique_ptr<OutputFile> json_;
  std::unique_ptr<OutputFile> csv_;
};

}  // namespace tessera::cli
