"""Sets the projections from bursts, and from samples, against those of the exact source."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from subjects import Subject

ARITIES = (4, 16, 64)
HEADING = ["Program", *(f"Arity {arity}" for arity in ARITIES)]
TLB = "lru:size=1536,ways=12,index=mod"
LONGEST_CAPTURE = 60
THINNING = 2003


@dataclass
class Reduction:
    """In points."""

    value: float
    low: float
    high: float


@dataclass
class Outcome:
    name: str
    seconds: float
    exact: list[Reduction]
    live: list[Reduction]
    exact_late: list[Reduction]
    live_late: list[Reduction]
    sampled: list[Reduction]
    as_in_paper: list[Reduction]


def models(tlb: str, present: str) -> list[str]:
    specs = [tlb] + [f"{tlb},arity={arity},present={present}" for arity in ARITIES]
    return [word for spec in specs for word in ("-m", spec)]


# A capture that joins a run cannot know which pages have been touched, so neither side goes by it.
MODELS = models(TLB, "all")
PAPER_MODELS = models("lru:size=1024,ways=8,index=mod", "touched")


def record(tessera: Path, subject: Subject, trace: Path, flags: list[str]) -> float:
    """Returns how many seconds it took."""
    began = time.monotonic()
    command = [str(tessera), "record", "--capture", "tlb", "--small-pages", "-o", str(trace)]
    with subprocess.Popen(
        [*command, *flags, "--", *subject.command], cwd=trace.parent, stdout=subprocess.DEVNULL
    ) as process:
        subject.drive(trace.parent)
    if process.returncode != 0:
        raise SystemExit(f"{subject.name} could not be recorded")
    return time.monotonic() - began


def report(tessera: Path, trace: Path, flags: list[str]) -> Any:
    command = [str(tessera), "report", str(trace), "--json", "-", *flags]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["streams"][0]


def reductions(stream: Any) -> list[Reduction]:
    rows = stream["models"][1:]
    if not rows or rows[0]["reduction"] is None:
        raise SystemExit(stream["conclusion"])
    ends = [[row["reduction"], *row.get("interval", [row["reduction"]] * 2)] for row in rows]
    return [Reduction(*(100 * share for share in three)) for three in ends]


def whole_and_late(tessera: Path, trace: Path) -> tuple[list[Reduction], list[Reduction]]:
    """Of the whole stream, and of its second half, which is mostly past the program's start-up."""
    whole = report(tessera, trace, MODELS)
    late = report(tessera, trace, [*MODELS, "--warmup", str(whole["references"] // 2)])
    return reductions(whole), reductions(late)


def measure(tessera: Path, subject: Subject, folder: Path) -> Outcome:
    print(subject.name, file=sys.stderr)
    subject.prepare(folder)
    trace = folder / "trace.tsr"
    seconds = record(tessera, subject, trace, ["--budget", "80", "-d", str(LONGEST_CAPTURE)])
    live, live_late = whole_and_late(tessera, trace)
    record(tessera, subject, trace, ["--tlb-source", "exact"])
    exact, exact_late = whole_and_late(tessera, trace)
    sampled = reductions(report(tessera, trace, [*MODELS, "--thin", str(THINNING)]))
    as_in_paper = reductions(report(tessera, trace, PAPER_MODELS))
    return Outcome(subject.name, seconds, exact, live, exact_late, live_late, sampled, as_in_paper)


def table(heading: list[str], rows: list[list[str]]) -> str:
    lines = [heading, ["---"] + ["--:"] * (len(heading) - 1), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def comparison(title: str, rows: list[tuple[str, list[Reduction], list[Reduction]]]) -> str:
    """Each row is a name, the exact reductions and the estimated ones."""
    pairs = [pair for _, exact, estimated in rows for pair in zip(exact, estimated)]
    errors = [abs(estimate.value - exact.value) for exact, estimate in pairs]
    held = sum(estimate.low <= exact.value <= estimate.high for exact, estimate in pairs)
    cells = [
        [name]
        + [
            f"{exact.value:.1f} / {seen.value:.1f} ({seen.low:.0f} to {seen.high:.0f})"
            for exact, seen in zip(exacts, estimated)
        ]
        for name, exacts, estimated in rows
    ]
    return (
        f"{title}\n\n{table(HEADING, cells)}\n\n"
        f"Mean error {fmean(errors):.1f} points, worst {max(errors):.1f}. "
        f"The interval holds the exact value {held} times in {len(pairs)}."
    )


def account(outcomes: list[Outcome]) -> str:
    seconds = [each.seconds for each in outcomes]
    paper = [[each.name] + [f"{one.value:.1f}" for one in each.as_in_paper] for each in outcomes]
    sections = [
        "Reductions in percent: exact / estimated (interval). "
        f"Captures took {min(seconds):.0f} to {max(seconds):.0f} s.",
        comparison(
            "Bursts, over the second half of each stream.",
            [(each.name, each.exact_late, each.live_late) for each in outcomes],
        ),
        comparison(
            "Bursts, over the whole run.", [(each.name, each.exact, each.live) for each in outcomes]
        ),
        comparison(
            f"One in {THINNING:,} of the exact stream's misses.",
            [(each.name, each.exact, each.sampled) for each in outcomes],
        ),
        "Exact, with 1,024 entries in sets of 8, and present=touched.",
        table(HEADING, paper),
    ]
    return "\n\n".join(sections)
