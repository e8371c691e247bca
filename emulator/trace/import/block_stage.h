// The block layer logs a request when it is queued (Q), issued (D) and completed (C). Only one of
// these may count, and the earliest that a trace has is closest to what was asked for.
#pragma once

#include <array>

#include "emulator/base/error.h"
#include "emulator/trace/import/records.h"

namespace tessera::import {

class BlockStage {
 public:
  static constexpr std::string_view without_data =
      "flushes, discards and other events that move no data";

  /// Takes the action of an event near the start of the file. Any request shows its stages there.
  void notice(char action) { earliest_ = std::min(earliest_, actions.find(action)); }
  /// Whether no further event could change the choice.
  [[nodiscard]] bool is_settled() const { return earliest_ == queued; }

  [[nodiscard]] StreamInfo describe() const {
    StreamInfo stream{.fields = {.operation = true, .task = true, .time = true}};
    if (chosen() == completed) {
      stream.notes.emplace_back(
          "The trace has only completions, so its requests are in the order in which they ended.");
    }
    return stream;
  }

  /// Whether an event counts. One that does not is recorded as left out.
  bool admit(char action, Records& records) const {
    static constexpr std::array<std::string_view, 3> others{
        "events other than Q", "events other than D", "events other than C"};
    const std::size_t stage = actions.find(action);
    if (stage < chosen()) {
      throw Error("{} events begin late, after {} events were counted; keep only one kind", action,
                  actions[chosen()]);
    }
    if (stage != chosen()) {
      records.skip(others[chosen()]);
    }
    return stage == chosen();
  }

 private:
  static constexpr std::string_view actions = "QDC";
  static constexpr std::size_t queued = 0;
  static constexpr std::size_t issued = 1;
  static constexpr std::size_t completed = 2;

  [[nodiscard]] std::size_t chosen() const { return earliest_ > completed ? issued : earliest_; }

  std::size_t earliest_ = std::string_view::npos;
};

}  // namespace tessera::import
