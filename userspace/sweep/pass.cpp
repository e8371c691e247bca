#include "userspace/sweep/pass.h"

#include <malloc.h>

#include <mutex>

#include "emulator/analysis/estimate/tally.h"
#include "emulator/model/engine/emulator.h"
#include "userspace/io/memory.h"
#include "userspace/io/trace_file.h"

namespace tessera::sweep {
namespace {

/// Ends a pass that has given up every model.
struct NoneLeft {};

std::vector<ModelSpec> copy_specs(const Pass& pass) {
  std::vector<ModelSpec> specs;
  specs.reserve(pass.specs.size());
  for (const ModelSpec* spec : pass.specs) {
    specs.push_back(*spec);
  }
  return specs;
}

class Models {
 public:
  Models(const Pass& pass, const Conditions& conditions)
      : pass_(pass),
        conditions_(conditions),
        emulator_(copy_specs(pass), conditions.isa),
        tallies_(pass.specs.size(), Tally()),
        running_(pass.specs.size()) {}

  void feed(const Batch& batch) {
    const std::uint64_t warmup = pass_.subject->warmup;
    const std::size_t uncounted =
        std::min<std::uint64_t>(warmup - std::min(warmup, findings_.references), batch.size());
    const auto observe = [&](std::size_t model, const Keys&, std::span<const Verdict> verdicts) {
      tallies_[model]->add(verdicts.subspan(uncounted));
      if (short_of_memory()) {
        give_up(model);
      }
    };
    emulator_.feed(batch, observe, uncounted);
    if (running_ == 0) {
      throw NoneLeft();
    }
    findings_.references += batch.size();
    findings_.distinct_pages = batch.distinct_pages;
    for (const Event& event : batch.events) {
      findings_.lost += event.kind == Event::Kind::gap ? event.value : 0;
    }
  }

  Findings findings(bool truncated) {
    findings_.truncated = truncated;
    for (std::size_t model = 0; model < tallies_.size(); ++model) {
      const std::optional<Tally>& tally = tallies_[model];
      if (!tally) {
        continue;
      }
      const std::string& spec = pass_.specs[model]->text;
      findings_.misses[spec] = tally->misses();
      if (const Readahead* readahead = emulator_.readahead(model)) {
        findings_.pages_fetched[spec] = readahead->fetched();
      }
    }
    return findings_;
  }

 private:
  /// The other half is room for what grows between two looks, such as a table that doubles.
  [[nodiscard]] bool short_of_memory() const {
    return raw(gauge_.resident()) > raw(conditions_.memory_limit) / 2;
  }

  void give_up(std::size_t model) {
    const std::lock_guard lock(giving_up_);
    if (running_ == 1 && conditions_.alone) {
      if (gauge_.resident() > conditions_.memory_limit) {
        malloc_trim(0);
      }
      if (gauge_.resident() > conditions_.memory_limit) {
        throw TooLarge(*pass_.specs[model], conditions_.memory_limit);
      }
    } else if (short_of_memory()) {
      emulator_.retire(model);
      tallies_[model].reset();
      --running_;
      malloc_trim(0);
    }
  }

  const Pass& pass_;
  const Conditions& conditions_;
  MemoryGauge gauge_;
  Emulator emulator_;
  std::vector<std::optional<Tally>> tallies_;  // Empty for a model that was given up.
  std::mutex giving_up_;
  std::size_t running_;
  Findings findings_;
};

}  // namespace

TooLarge::TooLarge(const ModelSpec& model, Bytes limit)
    : Error("even alone, {} needs more than the {} allowed; raise --memory-limit", model.text,
            rounded_bytes(limit)),
      spec(&model) {}

TooLarge::TooLarge(const ModelSpec& model)
    : Error("even alone, {} needs more memory than the system will give", model.text),
      spec(&model) {}

Findings play(const Pass& pass, const Conditions& conditions, std::string_view activity) {
  const Subject& subject = *pass.subject;
  TraceFile trace(subject.name, subject.input);
  Models models(pass, conditions);
  try {
    trace.play(activity, [&](const Batch& batch) {
      if (batch.stream == subject.index) {
        models.feed(batch);
      }
    });
  } catch (const NoneLeft&) {
    return {};
  }
  subject.refuse_if_changed();
  if (trace.info().streams.size() == 1) {
    trace.refuse_if_empty();
  }
  return models.findings(trace.info().truncated);
}

}  // namespace tessera::sweep
