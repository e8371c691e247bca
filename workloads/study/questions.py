"""Each question names the designs that it needs, and words its answer from their misses."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, geometric_mean, median_high
from typing import Protocol

from figures import Figure
from results import FULL_LRU, Design, Results, change, interval, mean_change
from streams import TLB_ENTRIES, Stream

KINDS = {"tlb": "TLB", "page-cache": "Page cache"}
WAYS = [1, 2, 4, 8, 16, 32, 64, 128]
#: Designs whose misses are this near are taken to tie.
TIE = 0.01


@dataclass
class Study:
    streams: list[Stream]
    results: Results
    plots: Path

    def of_kind(self, *kinds: str) -> list[Stream]:
        return [stream for stream in self.streams if stream.kind in kinds]

    def plot(self, figure: Figure) -> str:
        figure.draw(self.plots)
        return figure.markdown()


class Question(Protocol):
    def designs(self, stream: Stream, /) -> list[Design]:
        ...

    def answer(self, study: Study) -> str:
        ...


def table(rows: Sequence[Sequence[str]], labels: int = 1) -> str:
    rule = ["---"] * labels + ["--:"] * (len(rows[0]) - labels)
    return "".join(f"| {' | '.join(row)} |\n" for row in [rows[0], rule, *rows[1:]])


def sets(ways: int, index: str = "hash") -> Design:
    return f"lru:ways={ways},index={index}"


class Associativity:
    @staticmethod
    def designs(_: Stream) -> list[Design]:
        return [FULL_LRU] + [sets(ways, index) for ways in WAYS for index in ("hash", "mod")]

    @staticmethod
    def ways_needed(study: Study, stream: Stream, index: str, within: float) -> float:
        """The fewest from which every wider set is within the bound too."""
        needed = float("inf")
        for ways in reversed(WAYS):
            if study.results.ratios([stream], sets(ways, index), FULL_LRU)[0] > 1 + within:
                break
            needed = ways
        return needed

    def answer(self, study: Study) -> str:
        def show(ways: float) -> str:
            return f"{ways:.0f}" if ways <= WAYS[-1] else f"over {WAYS[-1]}"

        rows = [["Streams", "Index", "Within 5%", "at worst", "Within 1%", "at worst"]]
        cases = [(kind, index) for kind in KINDS for index in ("hash", "mod")]
        for kind, index in cases:
            streams = study.of_kind(kind)
            rows.append([f"{KINDS[kind]} ({len(streams)})", f"`{index}`"])
            for within in (0.05, 0.01):
                needs = [self.ways_needed(study, stream, index, within) for stream in streams]
                low, high = interval(needs, median_high)
                rows[-1].append(f"{show(median_high(needs))} ({show(low)} to {show(high)})")
                rows[-1].append(f"{show(max(needs))}, {streams[needs.index(max(needs))].name}")
        series = [f"{KINDS[kind]}, {index}" for kind, index in cases]
        figure = Figure("study-ways", "ways", "misses ÷ full LRU's", series)
        for ways in WAYS:
            figure.rows[ways] = [
                geometric_mean(study.results.ratios(study.of_kind(k), sets(ways, i), FULL_LRU))
                for k, i in cases
            ]
        return (
            "## How many ways come near full LRU?\n\n"
            "The median stream's, and the worst's. Every wider set is within the bound too.\n\n"
            f"{table(rows, 2)}\n{study.plot(figure)}"
        )


class HeatSink:
    """Each rival has as many slots. The sets also check as many."""

    CHECKED = [4, 8]

    @staticmethod
    def rivals(checked: int) -> tuple[Design, dict[str, Design]]:
        return f"heatsink:ways={checked - 2}", {
            "hashing": sets(checked),
            "`mod`": sets(checked, "mod"),
            "companion": f"companion:ways={checked - 2}",
        }

    def designs(self, _: Stream) -> list[Design]:
        pairs = map(self.rivals, self.CHECKED)
        return [design for sink, rivals in pairs for design in [sink, *rivals.values()]]

    def when(self, study: Study) -> str:
        """Sets the result against how far plain hashing is from full LRU."""
        sink, rivals = self.rivals(self.CHECKED[-1])
        real = study.of_kind(*KINDS)
        excess = dict(zip(real, study.results.ratios(real, rivals["hashing"], FULL_LRU)))
        near = [stream for stream in real if excess[stream] <= 1.05]
        groups = {
            "real streams where hashing is within 5% of full LRU": near,
            "other real streams": [stream for stream in real if stream not in near],
            "adversaries, which overfill some bins for good": study.of_kind("adversary"),
        }
        return f"Against hashing, with {self.CHECKED[-1]} slots checked:\n\n" + "".join(
            f"- {mean_change(study.results.ratios(streams, sink, rivals['hashing']))}"
            f" on the {len(streams)} {group}.\n"
            for group, streams in groups.items()
            if streams
        )

    def answer(self, study: Study) -> str:
        rows = [["Streams", "Against", "Checked", "Misses", "Wins, ties, losses", "Best", "Worst"]]
        for kind, title in KINDS.items():
            streams = study.of_kind(kind)
            for checked in self.CHECKED:
                sink, rivals = self.rivals(checked)
                for name, rival in rivals.items():
                    ratios = study.results.ratios(streams, sink, rival)
                    wins = sum(ratio < 1 - TIE for ratio in ratios)
                    losses = sum(ratio > 1 + TIE for ratio in ratios)
                    score = f"{wins}, {len(ratios) - wins - losses}, {losses}"
                    ends = [min(ratios), max(ratios)]
                    rows.append([title, name, str(checked), mean_change(ratios), score])
                    rows[-1] += [f"{change(end)} {streams[ratios.index(end)].name}" for end in ends]
        return (
            "## When does a heat-sink win?\n\n"
            "`heatsink` with its default sink and coin, against rivals of its size. A tie is within"
            f" {TIE:.0%}.\nThe sets check as many slots as it does. The companion cache has its"
            " ways, and also checks\nits whole companion.\n\n"
            f"{table(rows, 2)}\n{self.when(study)}"
        )


class Mosaic:
    ARITIES = [1, 2, 4, 8, 16, 32, 64]
    BASELINE = sets(12, "mod")
    HUGE = f"{BASELINE},page=2MiB"

    def pair(self, arity: int) -> tuple[Design, Design]:
        entries = f",arity={arity}" if arity > 1 else ""
        return self.BASELINE + entries, "heatsink:ways=10" + entries

    def designs(self, stream: Stream) -> list[Design]:
        pairs = [design for arity in self.ARITIES for design in self.pair(arity)]
        return [self.HUGE, *pairs] if stream.kind == "tlb" else []

    def answer(self, study: Study) -> str:
        streams = study.of_kind("tlb")

        def savings(design: Design) -> list[float]:
            return [100 * (1 - r) for r in study.results.ratios(streams, design, self.BASELINE)]

        def mean(values: list[float], form: str) -> str:
            figures = [fmean(values), *interval(values, fmean)]
            texts = [f"{round(each, 1) + 0:{form}}".replace("-", "−") for each in figures]
            return "{} ({} to {})".format(*texts)

        def row(name: str, saved: list[float]) -> list[str]:
            ends = [min(saved), max(saved)]
            named = [f"{end:.1f} {streams[saved.index(end)].name}" for end in ends]
            return [name, mean(saved, ".1f"), *named]

        rows = [["Entry", "Saves, %", "Least", "Most", "A heat-sink adds, points"]]
        for arity in self.ARITIES[1:]:
            plain, sunk = map(savings, self.pair(arity))
            added = [after - before for before, after in zip(plain, sunk)]
            rows.append([*row(f"arity {arity}", plain), mean(added, "+.1f")])
        rows.append([*row("2 MiB page", savings(self.HUGE)), ""])
        series = ["2 MiB pages", "Mosaic", "Mosaic with a heat-sink"]
        figure = Figure("study-mosaic", "arity", "misses saved, %", series, bounds=series[:1])
        for arity in self.ARITIES:
            figure.rows[arity] = [fmean(savings(d)) for d in (self.HUGE, *self.pair(arity))]
        return (
            "## What does Mosaic save?\n\n"
            f"The mean over the programs, against {TLB_ENTRIES:,} entries in sets of 12. The"
            " heat-sink checks 12 slots too.\nThe memory that huge pages waste is not counted.\n\n"
            f"{table(rows)}\n{study.plot(figure)}"
        )
