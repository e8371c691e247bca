#pragma once

#include <functional>

#include "emulator/trace/formats.h"
#include "userspace/io/input_file.h"
#include "userspace/io/output_file.h"

namespace tessera {

/// A trace that is played from start to end, perhaps more than once. Errors name the file.
class TraceFile {
 public:
  /// It may change the batch, which nothing reads after it.
  using Consumer = std::function<void(Batch&)>;

  TraceFile(const std::string& path, ReadOptions options);

  /// Names and notes are complete once the trace has been played.
  [[nodiscard]] const TraceInfo& info() const { return reader_->info(); }
  [[nodiscard]] const std::string& name() const { return name_; }
  /// The streams that the options select, as indices into `info().streams`.
  [[nodiscard]] const std::vector<std::size_t>& streams() const { return streams_; }

  /// Hands each batch of the selected streams to `consume`, in order. Reading, decoding and
  /// consuming overlap on TBB's threads. `activity` labels the progress line.
  void play(std::string_view activity, const Consumer& consume);
  /// The same, and then the trace can be played again: a pipe is copied to a temporary file.
  /// Returns the complete `info`, which rewinding forgets.
  TraceInfo play_and_rewind(std::string_view activity, const Consumer& consume);

  /// After playing: throws an Error, with what the trace says about it, if it had no references.
  void refuse_if_empty() const;

 private:
  void open();
  void select_streams();
  void run(std::string_view activity, const Consumer& consume);
  [[nodiscard]] bool selected(const Batch& batch) const;
  template <class Step>
  auto naming_the_file(Step step);

  ReadOptions options_;
  std::unique_ptr<InputFile> file_;
  std::string name_;
  bool had_references_ = false;
  std::unique_ptr<TraceReader> reader_;
  std::vector<std::size_t> streams_;
};

}  // namespace tessera
