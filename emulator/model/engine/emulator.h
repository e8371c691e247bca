#pragma once

#include <functional>

#include "emulator/model/engine/diagnosis.h"
#include "emulator/model/engine/readahead.h"

namespace tessera {

/// Plays one stream through any number of models at once, on TBB's threads.
class Emulator : Interface {
 public:
  /// Receives one model's verdicts on a batch. Calls for different models may overlap.
  /// `keys` are the batch's references as the model's last level names them.
  using Observer =
      std::function<void(std::size_t model, const Keys& keys, std::span<const Verdict> verdicts)>;

  explicit Emulator(std::span<const ModelSpec> specs, Simd isa = best_simd());
  ~Emulator() override;

  /// Takes each batch of the stream in turn. Its first `warming_up` references stay out of any
  /// diagnosis, and of the pages fetched.
  void feed(const Batch& batch, const Observer& observer, std::size_t warming_up = 0);
  /// Frees a model, which then gets no more batches. Its own call of the observer may do this.
  void retire(std::size_t model);

  // The rest is about a model's last level. Call these two before the first batch.

  void diagnose(std::size_t model);
  void count_fetches(std::size_t model);

  /// Null unless it was asked for.
  [[nodiscard]] const Diagnosis* diagnosis(std::size_t model) const;
  /// The base pages that reads brought in, if they were counted. Nothing where each miss brings in
  /// one whole entry.
  [[nodiscard]] std::optional<std::uint64_t> fetched(std::size_t model) const;
  /// How many entries would hold all that the stream has touched. 0 where one is a base page.
  [[nodiscard]] std::uint32_t groups(std::size_t model) const;
  /// Null unless it reads ahead.
  [[nodiscard]] const Readahead* readahead(std::size_t model) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace tessera
