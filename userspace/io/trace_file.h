#pragma once

#include <memory>

#include "emulator/trace/read_options.h"
#include "emulator/trace/source.h"

namespace tessera {

class InputFile;
class TraceReader;

/// A trace in a file, a folder or a pipe. Reading, decoding and the sink overlap on TBB's threads.
/// Errors name the file, and one that changes between two plays is an error.
class TraceFile final : public Source {
 public:
  /// In place of a sink. It may change the batch, which nothing reads after it.
  using Consumer = std::function<void(Batch&)>;

  TraceFile(const std::string& path, ReadOptions options);
  ~TraceFile() override;

  [[nodiscard]] const TraceInfo& info() const override;
  /// Says on standard error which of its options this format has no use for.
  void warn_of_unused_options() const;
  /// Says there too if the file may be misread, and how else it can be read.
  void warn_of_doubt() const;

  void play(std::string_view activity, Sink& sink) override;
  void play(std::string_view activity, const Consumer& consume);
  /// A pipe is copied to a temporary file.
  TraceInfo play_and_rewind(std::string_view activity, Sink& sink) override;
  TraceInfo play_and_rewind(std::string_view activity, const Consumer& consume);

  /// After playing: throws an Error, with what the trace says about it, if it had no references.
  void refuse_if_empty() const;

 private:
  TraceFile(std::unique_ptr<InputFile> file, ReadOptions options);

  void open();
  /// `copy`, if there is one, gets the streams that are not selected too.
  void run(std::string_view activity, const Consumer& consume, Sink* copy);

  ReadOptions options_;
  std::unique_ptr<InputFile> file_;
  std::unique_ptr<TraceReader> reader_;
  bool had_references_ = false;
};

}  // namespace tessera
