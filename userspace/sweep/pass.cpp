#include "userspace/sweep/pass.h"

#include <malloc.h>

#include <mutex>

#include "userspace/io/memory.h"
#include "userspace/io/trace_file.h"

namespace tessera::sweep {
namespace {

/// Ends a pass that has given up every model.
struct NoneLeft {};

/// Decides which models a pass gives up.
class Triage {
 public:
  Triage(const Pass& pass, const Conditions& conditions)
      : pass_(pass), conditions_(conditions), running_(pass.specs.size()) {}

  bool keeps(std::size_t model) {
    if (!short_of_memory()) {
      return true;
    }
    const std::lock_guard lock(mutex_);
    const bool last = running_ == 1 && conditions_.alone;
    if (!last || gauge_.resident() > conditions_.memory_limit) {
      malloc_trim(0);  // What was given up before may be enough.
    }
    if (last && gauge_.resident() > conditions_.memory_limit) {
      throw TooLarge(*pass_.specs[model], conditions_.memory_limit);
    }
    if (last || !short_of_memory()) {
      return true;
    }
    if (--running_ == 0) {
      throw NoneLeft();
    }
    return false;
  }

 private:
  /// The other half is room for what grows between two looks, such as a table that doubles.
  [[nodiscard]] bool short_of_memory() const {
    return raw(gauge_.resident()) > raw(conditions_.memory_limit) / 2;
  }

  const Pass& pass_;
  const Conditions& conditions_;
  MemoryGauge gauge_;
  std::mutex mutex_;
  std::size_t running_;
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
  tessera::Request request{.warmup = subject.warmup, .plain = true};
  for (const ModelSpec* spec : pass.specs) {
    request.models.push_back(spec->text);
  }
  TraceFile trace(subject.name, subject.input);
  Triage triage(pass, conditions);
  Evaluator evaluator(
      trace, {.isa = conditions.isa, .keep_row = std::bind_front(&Triage::keeps, &triage)});
  evaluator.only(subject.index);
  Projection projection;
  try {
    projection = evaluator.evaluate(request, Evaluator::Then::end, activity).projections.front();
  } catch (const NoneLeft&) {
    return {};
  }
  subject.refuse_if_changed();
  if (trace.info().streams.size() == 1) {
    trace.refuse_if_empty();
  }
  Findings findings{projection.census, StreamTraits(projection.stream).filtered,
                    projection.truncated};
  for (const RowResult& row : projection.rows) {
    findings.misses[row.name] = row.misses;
    if (row.traffic) {
      findings.pages_fetched[row.name] = row.traffic->fetched;
    }
  }
  return findings;
}

}  // namespace tessera::sweep
