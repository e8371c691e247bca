// The ways in which a file can be read, for when its content does not settle which is right.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "emulator/base/error.h"
#include "emulator/trace/read_options.h"

namespace tessera {

/// Puts options into a message, in the terms in which the caller's users give them.
using Spelling = std::string (*)(const ReadOptions& options);

/// One way to read a file.
struct Reading {
  ReadOptions options;  ///< Those that select it.
  std::string meaning;  ///< What it takes the file to say, as a clause.
};

/// What a reading makes of the first lines of a file.
struct ReadingCounts {
  std::uint64_t references = 0;
  std::uint64_t distinct_pages = 0;
  bool stopped_early = false;  ///< There were too many references to count them all.
};

struct Doubt {
  struct Offer {
    Reading reading;
    ReadingCounts counts;
  };

  std::string reason;
  std::vector<std::string> first_lines;
  std::vector<Offer> offers;        ///< The likeliest comes first.
  std::uint64_t lines_counted = 0;  ///< 0 if the counts are of the whole file.
};

/// A file that is not read, because its user has to choose how.
class UnclearTrace : public Error {
 public:
  explicit UnclearTrace(Doubt doubt) : Error("{}", doubt.reason), doubt_(std::move(doubt)) {}

  [[nodiscard]] const Doubt& doubt() const { return doubt_; }

 private:
  Doubt doubt_;
};

}  // namespace tessera
