"""A better heat-sink: chosen on half of the real streams, and judged on the rest."""

from statistics import geometric_mean

from questions import Study, table
from results import FULL_LRU, Design, change, mean_change
from streams import Stream

#: Each variant is run with both, since narrow bins lean far more on the sink.
WAYS = [2, 8]
SINKS = [f"heatsink:sink=1/{share},p={p}" for share in (32, 16, 8, 4) for p in (0.03, 0.1, 0.3)]
PUMPS: dict[str, tuple[str, str, list[float]]] = {
    "the more idle sink slot": ("fixed", "idle", [0.03, 0.1, 0.3]),
    "a coin that follows the bin's misses": ("misses", "random", [0.03, 0.1]),
    "both of those": ("misses", "idle", [0.03, 0.1]),
    "the sink, if its slot is idler than the bin's": ("age", "idle", [0, 0.003, 0.03]),
}
FAMILIES = {"the paper's rules": SINKS} | {
    name: [f"heatpump:coin={coin},landing={landing},sink=1/16,p={p}" for p in chances]
    for name, (coin, landing, chances) in PUMPS.items()
}


def halves(study: Study) -> tuple[list[Stream], list[Stream]]:
    real = sorted(study.of_kind("tlb", "page-cache"), key=lambda s: (s.kind, s.name))
    return real[0::2], real[1::2]


def grid_of_defaults(study: Study) -> str:
    """The paper's rules alone, with bins as wide as `heatsink` has them by default."""
    groups = [*halves(study), study.of_kind("adversary")]
    rows = [["Settings", "First half", "Other half", "Adversaries"]]
    for sink in SINKS:
        ratios = [study.results.ratios(g, f"{sink},ways={WAYS[-1]}", FULL_LRU) for g in groups]
        rows.append([f"`{sink}`", *(change(geometric_mean(each)) for each in ratios)])
    summary = f"The paper's rules with {WAYS[-1]} ways, from which the defaults are set"
    return f"<details><summary>{summary}</summary>\n\n{table(rows)}\n</details>\n"


class Variants:
    @staticmethod
    def designs(_: Stream) -> list[Design]:
        variants = [variant for family in FAMILIES.values() for variant in family]
        return [f"{variant},ways={ways}" for variant in variants for ways in WAYS]

    @staticmethod
    def answer(study: Study) -> str:
        chosen_on, judged_on = halves(study)
        adversaries = study.of_kind("adversary")

        def ratios(streams: list[Stream], variant: Design) -> list[float]:
            each = [study.results.ratios(streams, f"{variant},ways={w}", FULL_LRU) for w in WAYS]
            return [geometric_mean(pair) for pair in zip(*each)]

        def score(variant: Design) -> float:
            return geometric_mean(ratios(chosen_on, variant))

        winners = {name: min(family, key=score) for name, family in FAMILIES.items()}
        rows = [["Variant", "Its best", "First half", "Other half", *(s.name for s in adversaries)]]
        for name, variant in winners.items():
            rows.append([name, f"`{variant}`", change(score(variant))])
            rows[-1].append(mean_change(ratios(judged_on, variant)))
            rows[-1] += map(change, ratios(adversaries, variant))
        paper, best = winners["the paper's rules"], min(winners.values(), key=score)
        on_real, on_adversaries = (
            mean_change([a / b for a, b in zip(ratios(streams, best), ratios(streams, paper))])
            for streams in (judged_on, adversaries)
        )
        return (
            "## A better heat-sink\n\n"
            f"Misses against full LRU's, over bins of {WAYS[0]} and of {WAYS[1]} ways. The real"
            " streams alternate between two\nhalves, and each variant's settings are the best of"
            " a small grid on the first.\n\n"
            f"{table(rows, 2)}\n"
            f"The best on the first half is `{best}`. Against the paper's rules at their best,\n"
            f"its misses are {on_real} on the other half, and {on_adversaries} on the"
            " adversaries.\n\n"
            f"{grid_of_defaults(study)}"
        )
