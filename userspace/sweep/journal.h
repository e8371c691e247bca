#pragma once

#include <filesystem>
#include <set>

#include "userspace/io/fd.h"
#include "userspace/sweep/plan.h"

namespace tessera::sweep {

/// The finished work in a sweep's folder. Each pass over a stream leaves one file, which appears
/// whole or not at all, so processes on many machines can add to it without a lock.
class Journal {
 public:
  /// Creates the folder if need be.
  explicit Journal(const std::string& folder);

  /// Absolute.
  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }

  /// Throws an Error if another sweep is in charge of the folder.
  void take_charge();

  /// Adds to the plan what has been recorded since the last call. Throws an Error for a file that
  /// cannot be read, and keeps it.
  void read_into(Plan& plan);
  void record(const Subject& subject, const Findings& findings) const;
  /// Creates an empty folder for the scripts and logs of one submission to Slurm.
  [[nodiscard]] std::filesystem::path new_submission() const;

 private:
  [[nodiscard]] std::filesystem::path folder_of(const Subject& subject) const;

  std::filesystem::path folder_;
  Fd lock_;
  std::set<std::filesystem::path> read_;
};

}  // namespace tessera::sweep
