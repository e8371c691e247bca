"""Misses from sweeps, and what can be said of them across streams."""

import csv
import math
import random
import subprocess
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean

from streams import Stream

#: A spec without its size. `sink=1/16` is that share of the slots, and what the bins leave over.
Design = str
FULL_LRU = "lru"


def spec_of(design: Design, slots: int) -> str:
    name, _, rest = design.partition(":")
    keys = dict(pair.split("=") for pair in rest.split(",") if pair)
    if "sink" in keys:
        ways, share = int(keys["ways"]), int(keys["sink"].removeprefix("1/"))
        keys["sink"] = str(slots - (slots - slots // share) // ways * ways)
    return f"{name}:size={slots}" + "".join(f",{key}={value}" for key, value in keys.items())


@dataclass
class Results:
    tessera: Path
    folder: Path
    misses: dict[tuple[Stream, Design], int] = field(default_factory=dict)

    def sweep(self, stream: Stream, designs: Iterable[Design]) -> None:
        """A sweep keeps its results, so only those of new designs take time."""
        specs = {design: spec_of(design, stream.slots) for design in designs}
        distinct = list(dict.fromkeys(specs.values()))
        folder = self.folder / f"{stream.name}.{stream.kind}"
        models = [word for spec in distinct for word in ("-m", spec)]
        command = [str(self.tessera), "sweep", str(stream.path), *models, "-o", str(folder)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode != 0:
            raise SystemExit(done.stderr)
        with open(folder / "results.csv", newline="", encoding="utf-8") as table:
            rows = dict(zip(distinct, csv.DictReader(table), strict=True))
        for design, spec in specs.items():
            self.misses[stream, design] = int(rows[spec]["misses"])

    def ratios(self, streams: Sequence[Stream], design: Design, to: Design) -> list[float]:
        return [self.misses[stream, design] / self.misses[stream, to] for stream in streams]


def interval(
    values: Sequence[float], statistic: Callable[[Sequence[float]], float] = geometric_mean
) -> tuple[float, float]:
    """At 95%, from resampling the streams."""
    draw = random.Random(1)
    tries = sorted(statistic(draw.choices(values, k=len(values))) for _ in range(2000))
    return tries[50], tries[-51]


def change(ratio: float) -> str:
    if ratio >= 2:
        return f"×{ratio:.{max(0, 1 - int(math.log10(ratio)))}f}"
    return f"{round((ratio - 1) * 100, 1) + 0:+.1f}%".replace("-", "−")


def mean_change(ratios: Sequence[float]) -> str:
    low, high = interval(ratios)
    return f"{change(geometric_mean(ratios))} ({change(low)} to {change(high)})"
