// The sources `probe`, `pmu` and `pmu+probe`.
#include "userspace/capture/kernel/requirements.h"
#include "userspace/capture/probes/prober.h"
#include "userspace/capture/probes/self_check.h"
#include "userspace/io/terminal.h"

namespace tessera {
namespace {

template <bool probes, bool pmu>
class ProberPlan final : public TlbPlan {
 public:
  static constexpr std::string_view name = probes ? (pmu ? "pmu+probe" : "probe") : "pmu";

  static TlbSource source() {
    return {name,
            [](const TlbOptions& options) -> std::unique_ptr<TlbPlan> {
              return std::make_unique<ProberPlan>(options);
            },
            pmu ? std::vector<std::string_view>{"--pmu-event", "--pmu-period"}
                : std::vector<std::string_view>()};
  }

  explicit ProberPlan(TlbOptions options) : options_(std::move(options)) {}

  [[nodiscard]] StreamInfo describe() const override {
    return {.kind = StreamKind::tlb,
            .source = std::string(name),
            .fidelity = probes ? Fidelity::burst : Fidelity::sampled,
            .fields = {.operation = true, .task = true, .site = true},
            .begins_mid_run = true,
            .left_out =
                probes
                    ? "Counts are those of the bursts, not of the whole run. Probes do not see "
                      "the kernel's accesses."
                    : "Counts are of samples. They lack the order of accesses, so the reductions "
                      "are often far too low, and are only for page sizes and arities."};
  }

  [[nodiscard]] std::string_view side_effect() const override {
    return probes ? "TLB probes add a few faults, on the code that they probed." : "";
  }

  void prepare(const Target& target, Programs::Options& programs) override {
    check_requirements(Needs::uprobes);
    if (target.pid() > 0 && !target.is_command()) {
      check_readable(target.pid());
    }
    programs.streams.insert(StreamKind::tlb);
    programs.uprobes = options_.uprobes ? *options_.uprobes : best_uprobe_api();
    if (const std::string finding = probes ? self_check(programs.uprobes) : ""; !finding.empty()) {
      throw Error(
          "probes failed their self-check, so none was placed on the target: {}. --tlb-source "
          "exact and --capture page-cache need none.",
          finding);
    }
    if (probes && !target.is_command()) {
      say("probes stall the target for tens of milliseconds at a time, or far longer if it has "
          "many threads; --tlb-source shadow does not");
    }
  }

  std::unique_ptr<TlbCollector> start(const CaptureContext& context) override {
    return std::make_unique<Prober>(context, options_, Prober::Means{probes, pmu});
  }

 private:
  TlbOptions options_;
};

}  // namespace

TlbSource probe_source() { return ProberPlan<true, false>::source(); }
TlbSource pmu_source() { return ProberPlan<false, true>::source(); }
TlbSource pmu_and_probe_source() { return ProberPlan<true, true>::source(); }

}  // namespace tessera
