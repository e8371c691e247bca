"""Sets the projections from bursts, and from samples, against those of the exact source."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from subjects import Subject

ARITIES = (4, 16, 64)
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
    sampled: list[Reduction]
    as_in_paper: list[Reduction]


def models(tlb: str, present: str) -> list[str]:
    specs = [tlb] + [f"{tlb},arity={arity},present={present}" for arity in ARITIES]
    return [word for spec in specs for word in ("-m", spec)]


# A capture that joins a run cannot know which pages have been touched, so neither side goes by it.
MODELS = models("lru:size=1536,ways=12,index=mod", "all")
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


def reductions(tessera: Path, trace: Path, flags: list[str]) -> list[Reduction]:
    command = [str(tessera), "report", str(trace), "--json", "-", *flags]
    stream = json.loads(subprocess.check_output(command))["streams"][0]
    rows = stream["models"][1:]
    if not rows or rows[0]["reduction"] is None:
        raise SystemExit(f"{trace}: {stream['conclusion']}")
    ends = [[row["reduction"], *row.get("interval", [row["reduction"]] * 2)] for row in rows]
    return [Reduction(*(100 * share for share in three)) for three in ends]


def measure(tessera: Path, subject: Subject, folder: Path) -> Outcome:
    print(subject.name, file=sys.stderr)
    subject.prepare(folder)
    trace = folder / "trace.tsr"
    seconds = record(tessera, subject, trace, ["--budget", "80", "-d", str(LONGEST_CAPTURE)])
    live = reductions(tessera, trace, MODELS)
    record(tessera, subject, trace, ["--tlb-source", "exact"])
    exact = reductions(tessera, trace, MODELS)
    sampled = reductions(tessera, trace, [*MODELS, "--thin", str(THINNING)])
    return Outcome(
        subject.name, seconds, exact, live, sampled, reductions(tessera, trace, PAPER_MODELS)
    )


def table(heading: list[str], rows: list[list[str]]) -> str:
    lines = [heading, ["---"] + ["--:"] * (len(heading) - 1), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def summary(pairs: list[tuple[Reduction, Reduction]]) -> str:
    errors = [abs(estimate.value - exact.value) for exact, estimate in pairs]
    held = sum(estimate.low <= exact.value <= estimate.high for exact, estimate in pairs)
    return (
        f"Mean error {fmean(errors):.1f} points, worst {max(errors):.1f}. "
        f"The interval holds the exact value {held} times in {len(pairs)}."
    )


def account(outcomes: list[Outcome]) -> str:
    arities = [f"arity {arity}" for arity in ARITIES]
    live = [
        [outcome.name, f"{outcome.seconds:.0f} s"]
        + [
            f"{exact.value:.1f} / {seen.value:.1f} ({seen.low:.0f}–{seen.high:.0f})"
            for exact, seen in zip(outcome.exact, outcome.live)
        ]
        for outcome in outcomes
    ]
    sampled = [
        [outcome.name] + [f"{seen.value:.1f}" for seen in outcome.sampled] for outcome in outcomes
    ]
    paper = [
        [outcome.name] + [f"{seen.value:.1f}" for seen in outcome.as_in_paper]
        for outcome in outcomes
    ]
    return "\n\n".join(
        [
            "Reductions in percent: exact / from bursts (interval).",
            table(["Program", "Capture", *arities], live),
            summary([pair for each in outcomes for pair in zip(each.exact, each.live)]),
            f"From one in {THINNING:,} of the exact stream's misses.",
            table(["Program", *arities], sampled),
            summary([pair for each in outcomes for pair in zip(each.exact, each.sampled)]),
            "Exact, with 1,024 entries in sets of 8, and present=touched.",
            table(["Program", *arities], paper),
        ]
    )
