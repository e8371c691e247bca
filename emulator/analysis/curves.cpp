#include "emulator/analysis/curves.h"

#include <tbb/parallel_invoke.h>

#include "emulator/base/error.h"

namespace tessera {
namespace {

/// 1, 2, 3, 4, 6, 8, 12 and so on, to the first that holds every page.
std::vector<std::uint64_t> ladder(std::uint64_t distinct_pages) {
  std::vector<std::uint64_t> sizes{1};
  for (std::uint64_t power = 2; sizes.back() < distinct_pages; power *= 2) {
    sizes.push_back(power);
    if (power < distinct_pages) {
      sizes.push_back(power + power / 2);
    }
  }
  return sizes;
}

/// In a hierarchy, it is the last level whose size varies.
std::string with_size(const std::string& spec, std::uint64_t size) {
  const auto [name, pairs] = name_and_settings(std::string_view(spec).substr(spec.rfind('+') + 1));
  if (pairs.find("size") != std::string_view::npos) {
    throw UsageError("in '{}': a curve varies the size, so leave it out and use --sizes", spec);
  }
  const std::string_view joint = !pairs.empty() ? "," : spec.ends_with(':') ? "" : ":";
  return fmt::format("{}{}size={}", spec, joint, size);
}

}  // namespace

CurvePlotter::CurvePlotter(const CurveRequest& request, const StreamInfo& stream,
                           std::uint64_t distinct_pages, Simd isa)
    : request_(request),
      lru_({SpecDefaults::of(stream).scope, request.sample_rate, request.warmup}),
      emulator_(plan(stream, distinct_pages), isa) {}

std::vector<ModelSpec> CurvePlotter::plan(const StreamInfo& stream, std::uint64_t distinct_pages) {
  const bool chosen = !request_.sizes.empty();
  const std::vector<std::uint64_t> sizes = chosen ? request_.sizes : ladder(distinct_pages);
  std::vector<ModelSpec> specs;
  for (const std::string& model : request_.models) {
    DesignCurve& curve = designs_.emplace_back(DesignCurve{model});
    for (const std::uint64_t size : sizes) {
      try {
        specs.push_back(parse_spec(with_size(model, size), SpecDefaults::of(stream)));
        curve.points.push_back({size, 0, specs.back().text});
      } catch (const UsageError&) {
        if (chosen || (curve.points.empty() && size == sizes.back())) {
          throw;
        }
      }
    }
  }
  tallies_.resize(specs.size());
  return specs;
}

void CurvePlotter::feed(const Batch& batch) {
  const std::uint64_t warming = request_.warmup - std::min(request_.warmup, census_.references);
  const auto observe = [&](std::size_t model, const Keys&, std::span<const Verdict> verdicts) {
    tallies_[model].add(verdicts.subspan(std::min<std::uint64_t>(warming, verdicts.size())));
  };
  tbb::parallel_invoke([&] { lru_.feed(batch); }, [&] { emulator_.feed(batch, observe); });
  census_.add(batch);
}

Curves CurvePlotter::result(const StreamInfo& stream) const {
  Curves curves{.stream = stream,
                .census = census_,
                .warmup = std::min(request_.warmup, census_.references),
                .sample_rate = request_.sample_rate ? std::optional(lru_.rate()) : std::nullopt,
                .designs = designs_,
                .drops = lru_.drops(),
                .working_sets = lru_.working_sets()};
  const auto sizes = request_.sizes.empty() ? ladder(census_.distinct_pages) : request_.sizes;
  const std::vector<std::uint64_t> misses = lru_.misses_at(sizes);
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    curves.lru.push_back({sizes[i], misses[i]});
  }
  auto tally = tallies_.begin();
  for (DesignCurve& design : curves.designs) {
    for (CurvePoint& point : design.points) {
      point.misses = tally++->misses();
    }
  }
  return curves;
}

}  // namespace tessera
