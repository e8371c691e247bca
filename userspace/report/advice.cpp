#include "userspace/report/advice.h"

#include "emulator/base/error.h"
#include "emulator/base/units.h"
#include "userspace/report/layout/json.h"
#include "userspace/report/layout/layout.h"

namespace tessera {

Advice::Advice(const Question& question)
    : question_(question),
      eps_(question.eps.value_or(question.delta / 2)),
      threshold_(least_ways(question.size, question.delta)),
      sampling_(advise_sampling(question.samples, question.oldest)) {
  try {
    heat_sink_ = heat_sink_recipe(question.size, eps_);
  } catch (const UsageError&) {
    if (question.eps) {
      throw;
    }
  }
}

std::string Advice::text() const {
  return fmt::format("Hashed sets\n{}\nHeat sink\n{}\nSampled LRU\n{}", threshold_text(),
                     heat_sink_text(), sampling_text());
}

std::string Advice::threshold_text() const {
  const std::uint32_t size = question_.size;
  std::vector<Cells> rows{{"ways", "spare capacity", "matches full LRU of"}};
  for (std::uint32_t ways = least_ways(size, largest_delta).ways;
       ways < size && size % ways == 0 && rows.size() <= 6; ways *= 2) {
    const Threshold step = threshold_at(size, ways);
    rows.push_back(
        {with_commas(ways), fmt::format("{:.1f}%", step.delta * 100), with_commas(step.matches)});
  }
  const std::string verdict =
      threshold_.ways == size
          ? fmt::format(
                "With {:.3g}% spare, the threshold theorem covers no division of {} into sets.",
                question_.delta * 100, counted(size, "slot"))
          : fmt::format(
                "The threshold theorem asks for {} and {:.1f}% spare capacity. That holds with "
                "high probability on any stream of bounded length; real ones often need far fewer "
                "ways.",
                counted(threshold_.ways, "way"), threshold_.delta * 100);
  return paragraph(verdict) + paragraph("-m " + threshold_spec()) + (rows.size() > 1 ? "\n" : "") +
         grid(rows, ">>>");
}

std::string Advice::heat_sink_text() const {
  if (!heat_sink_) {
    return paragraph(fmt::format("At eps={}, not one bin fits; give a larger --eps.", eps_));
  }
  const std::string promise =
      heat_sink_matches() == 0
          ? "The theorem promises nothing unless eps is below 0.5."
          : fmt::format("As the size grows, that is (1 + O(eps))-competitive with full LRU of {}.",
                        counted(heat_sink_matches(), "slot"));
  return paragraph(fmt::format("At eps={}: bins of {}, a sink of {}, and p={}. {}", eps_,
                               counted(heat_sink_->ways, "way"), counted(heat_sink_->sink, "slot"),
                               heat_sink_->p, promise)) +
         paragraph("-m " + heat_sink_spec());
}

std::string Advice::sampling_text() const {
  std::vector<Cells> rows{{"m", "error probability", ""}};
  const auto add = [&](std::uint32_t m, const char* remark) {
    rows.push_back({std::to_string(m), fmt::format("{:.5g}", sampling_.errors[m]), remark});
  };
  add(0, "nothing retained");
  add(sampling_.least_good_m, "the least within 0.001 of the best");
  add(sampling_.best_m, "the best");
  return paragraph(fmt::format(
             "With {} an eviction, of which m are retained. An error is a victim outside the "
             "oldest {:.3g}% of the cache.",
             counted(question_.samples, "sample"), question_.oldest * 100)) +
         paragraph("-m " + sampling_spec()) + "\n" + grid(rows, ">><");
}

std::string Advice::json() const {
  Json heat_sink;
  if (heat_sink_) {
    heat_sink = {{"spec", heat_sink_spec()}, {"eps", eps_},
                 {"ways", heat_sink_->ways}, {"sink", heat_sink_->sink},
                 {"p", heat_sink_->p},       {"matches", heat_sink_matches()}};
  }
  return json_document({{"size", question_.size},
                        {"threshold",
                         {{"spec", threshold_spec()},
                          {"ways", threshold_.ways},
                          {"delta", threshold_.delta},
                          {"matches", threshold_.matches}}},
                        {"heat_sink", heat_sink},
                        {"sampled",
                         {{"spec", sampling_spec()},
                          {"n", question_.samples},
                          {"oldest", question_.oldest},
                          {"best_m", sampling_.best_m},
                          {"error", sampling_.errors[sampling_.best_m]},
                          {"least_good_m", sampling_.least_good_m},
                          {"errors", sampling_.errors}}}});
}

std::string Advice::threshold_spec() const {
  return fmt::format("lru:size={},ways={}", question_.size, threshold_.ways);
}

std::string Advice::heat_sink_spec() const {
  return fmt::format("heatsink:size={},ways={},sink={},p={}", question_.size, heat_sink_->ways,
                     heat_sink_->sink, heat_sink_->p);
}

std::string Advice::sampling_spec() const {
  return fmt::format("sampled:size={},n={},m={}", question_.size, question_.samples,
                     sampling_.best_m);
}

std::uint32_t Advice::heat_sink_matches() const {
  return static_cast<std::uint32_t>(std::max(1 - 2 * eps_, 0.0) *
                                    (question_.size - heat_sink_->sink));
}

}  // namespace tessera
