"""What only the exact source is needed for: the Mosaic paper's TLB, sampling, and Cachegrind."""

import json
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

from capturing import Settings, reductions
from designs import ARITY_HEADINGS, TLB, models
from exact import UNDER_VALGRIND, cachegrind_totals
from running import staged
from scoring import cells, holds
from subjects import classic_subjects
from tables import table

THINNING = 2003
MODELS = models(TLB, "all")
PAPER_MODELS = models("lru:size=1024,ways=8,index=mod", "touched")
EXACT = ["--capture", "tlb", "--tlb-source", "exact", "--small-pages"]


def report(tessera: Path, trace: Path, flags: list[str]) -> Any:
    command = [str(tessera), "report", str(trace), "--json", "-", *flags]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["streams"][0]


def from_traces(settings: Settings) -> Iterator[str]:
    tessera = settings.build / "tessera"
    thinned, as_in_paper, pairs = [], [], []
    for subject in filter(lambda each: settings.wants(each.name), classic_subjects()):
        with staged(subject, settings.build) as stage:
            trace = stage.folder / "trace.tsr"
            stage.run(subject.long, [str(tessera), "record", *EXACT, "-o", str(trace), "--"])
            exact = [each.value for each in reductions(report(tessera, trace, MODELS))]
            sampled = reductions(report(tessera, trace, [*MODELS, "--thin", str(THINNING)]))
            paper = reductions(report(tessera, trace, PAPER_MODELS))
        pairs += list(zip(exact, sampled))
        thinned.append([subject.name, *cells(exact, sampled)])
        as_in_paper.append([subject.name, *(f"{each.value:.1f}" for each in paper)])
    heading = ["Program", *ARITY_HEADINGS]
    yield f"One in {THINNING:,} of the exact stream's misses.\n\n{table(heading, thinned)}"
    if errors := [abs(seen.value - exact) for exact, seen in pairs]:
        held = sum(holds(*pair) for pair in pairs)
        yield (
            f"Mean error {fmean(errors):.1f} points, worst {max(errors):.1f}. "
            f"The interval holds the exact value {held} times in {len(pairs)}."
        )
    yield "Exact, with 1,024 entries in sets of 8, and present=touched."
    yield table(heading, as_in_paper)


def beside_cachegrind(settings: Settings) -> Iterator[str]:
    flags = [*EXACT, "--unfiltered", "-m", TLB, "--json", "exact.json"]
    profile = [*UNDER_VALGRIND, str(settings.build / "tessera"), "profile", *flags, "--"]
    rows = []
    for subject in filter(lambda each: each.name in ("btree", "sqlite3"), settings.subjects):
        with staged(subject, settings.build) as stage:
            began = time.monotonic()
            theirs = cachegrind_totals(stage, subject.long)
            between = time.monotonic()
            stage.run(subject.long, profile)
            ended = time.monotonic()
            ours = json.loads((stage.folder / "exact.json").read_text())["streams"][0]
        rows.append(
            [
                subject.name,
                f"{ours['references'] / theirs['D   refs']:.4f}",
                f"{ours['models'][0]['misses'] / theirs['D1  misses']:.4f}",
                f"{(ended - between) / (between - began):.2f}",
            ]
        )
    heading = ["Program", "References", "Misses", "Time"]
    yield f"The unfiltered exact source, divided by Cachegrind.\n\n{table(heading, rows)}"
