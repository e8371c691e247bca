// The source `shadow`. docs/shadow.md says how it works.
#include <sys/resource.h>

#include "userspace/capture/kernel/requirements.h"
#include "userspace/capture/shadow/collector.h"
#include "userspace/capture/shadow/interrupt_cost.h"

namespace tessera {
namespace {

constexpr double usual_budget = 0.02;
constexpr Seconds usual_max_pause = std::chrono::milliseconds(2);
/// Among hundreds of busy threads, an equal share of the CPU would be too little even to start. The
/// budget limits what is taken. This also keeps us from waiting with the target's memory locked.
constexpr int prompt_niceness = -10;

class ShadowPlan final : public TlbPlan {
 public:
  explicit ShadowPlan(TlbOptions options) : options_(std::move(options)) {}

  [[nodiscard]] StreamInfo describe() const override {
    return {.kind = StreamKind::tlb,
            .source = "shadow",
            .fidelity = Fidelity::burst,
            .fields = {.operation = true, .task = true, .site = true},
            .begins_mid_run = true,
            .left_out =
                "Counts are those of the bursts, not of the whole run. The shadow does not see the "
                "kernel's accesses."};
  }

  // A command has been forked by now, so it keeps its own priority.
  void prepare(const Target& target, Programs::Options& programs) override {
    check_requirements(Needs::perf_events);
    if (target.pid() > 0 && !target.is_command()) {
      check_readable(target.pid());
    }
    if (getpriority(PRIO_PROCESS, 0) == 0) {
      setpriority(PRIO_PROCESS, 0, prompt_niceness);
    }
    if (const std::string obstacle = obstacle_to_shadows(); !obstacle.empty()) {
      throw Error("{}", obstacle);
    }
    programs.streams.insert(StreamKind::tlb);
    programs.snapshots = true;
  }

  std::unique_ptr<TlbCollector> start(const CaptureContext& context) override {
    const ShadowLimits limits{.budget = options_.budget.value_or(usual_budget),
                              .max_pause = options_.max_pause.value_or(usual_max_pause),
                              .spares_others = !context.target.is_command(),
                              .interrupt_cost = measure_interrupt_cost()};
    return std::make_unique<ShadowCollector>(context, limits, options_);
  }

 private:
  TlbOptions options_;
};

}  // namespace

TlbSource shadow_source() {
  return {"shadow",
          [](const TlbOptions& options) -> std::unique_ptr<TlbPlan> {
            return std::make_unique<ShadowPlan>(options);
          },
          {"--max-pause", "--unfiltered"}};
}

}  // namespace tessera
