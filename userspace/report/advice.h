// The papers' answers for a cache of some size, for a person and for a program.
#pragma once

#include <optional>
#include <string>

#include "emulator/analysis/advice/theory.h"
#include "emulator/model/designs/heatsink.h"

namespace tessera {

struct Question {
  std::uint32_t size = 0;
  double delta = largest_delta;  ///< The share of the capacity that hashing may give up.
  std::optional<double> eps;     ///< By default δ/2, since heat-sink matches LRU at 1 − 2ε.
  std::uint32_t samples = 30;
  double oldest = 0.04;
};

class Advice {
 public:
  /// Throws a UsageError if an ε was given that the size cannot hold.
  explicit Advice(const Question& question);

  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::string json() const;

 private:
  [[nodiscard]] std::string threshold_text() const;
  [[nodiscard]] std::string heat_sink_text() const;
  [[nodiscard]] std::string sampling_text() const;

  [[nodiscard]] std::string threshold_spec() const;
  [[nodiscard]] std::string heat_sink_spec() const;
  [[nodiscard]] std::string sampling_spec() const;
  /// The size of the fully associative LRU that heat-sink is competitive with.
  [[nodiscard]] std::uint32_t heat_sink_matches() const;

  Question question_;
  double eps_;
  Threshold threshold_;
  std::optional<HeatSinkRecipe> heat_sink_;
  SamplingAdvice sampling_;
};

}  // namespace tessera
