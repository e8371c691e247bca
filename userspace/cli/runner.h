// The threads and outputs of a command that emulates.
#pragma once

#include <functional>
#include <memory>

#include "emulator/analysis/evaluator.h"
#include "userspace/cli/command.h"
#include "userspace/io/output_file.h"
#include "userspace/report/page/page.h"

namespace tessera::cli {

struct RunFlags {
  Text threads;
  Text json;
  Text csv;
  Text html;

  Flags flags();
  /// All but `--threads`.
  Flags output_flags();
  /// Whether standard output is taken by something meant for a program.
  [[nodiscard]] bool takes_stdout() const { return json == "-" || csv == "-" || html == "-"; }
};

/// Checks the flags and opens the outputs at once, so that a mistake shows before the long work.
class Runner {
 public:
  explicit Runner(const RunFlags& flags);

  [[nodiscard]] const Resources& resources() const { return resources_; }
  void on_threads(const std::function<void()>& work) const;
  /// On those threads, and with details if there is to be a page.
  [[nodiscard]] Report evaluate(Source& source, Request request) const;

  /// `input` heads a page whose result does not say what it is about.
  template <class Result>
  void write(const Result& result, std::string_view input = "") {
    if (json_) {
      json_->write(render_json(result));
      json_->publish();
    }
    if (csv_) {
      csv_->write(render_csv(result));
      csv_->publish();
    }
    if (html_) {
      write_page(page_of(result), input);
    }
    if (table_) {
      OutputFile("-").write(render_table(result));
    }
  }
  /// The same, and without the table, what it would have said that nobody should miss.
  void write_report(const Report& report, std::string_view input = "");

 private:
  void write_page(page::Page page, std::string_view input);

  int threads_;
  Resources resources_;
  bool table_;
  std::unique_ptr<OutputFile> json_;
  std::unique_ptr<OutputFile> csv_;
  std::unique_ptr<OutputFile> html_;
};

}  // namespace tessera::cli
