"""Timing whole processes, and the table of ratios."""

import dataclasses
import os
import subprocess
import time
from pathlib import Path


class Unavailable(Exception):
    """A peer or a trace that this machine lacks. The rows that need it are skipped."""


@dataclasses.dataclass
class Run:
    seconds: float
    mebibytes: float | None = None
    output: str = ""


def run_once(command: list[str | Path], folder: Path, stdin: Path | None = None) -> Run:
    # A child of this process would report this one's peak memory if that were higher.
    timed = ["/usr/bin/time", "--format=%M", *command]
    with open(stdin or os.devnull, "rb") as source:
        start = time.perf_counter()
        done = subprocess.run(timed, cwd=folder, stdin=source, capture_output=True, text=True)
        seconds = time.perf_counter() - start
    *errors, kibibytes = done.stderr.splitlines()
    if done.returncode != 0:
        raise RuntimeError(f"{command[0]} failed: " + " ".join(errors[-3:]))
    return Run(seconds, int(kibibytes.removeprefix("\x1b[0m")) / 1024, done.stdout)


def measure(command: list[str | Path], folder: Path, stdin: Path | None = None) -> Run:
    """The median of five runs, or of three or one where they are slow."""
    runs = [run_once(command, folder, stdin)]
    while len(runs) < 5 and sum(run.seconds for run in runs) < 1.5:
        runs += [run_once(command, folder, stdin) for _ in range(2)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


class Table:
    """Prints each row as it is measured."""

    LAYOUT = "{:<10} {:<46} {:>6} {:>5}  {:<13} {:>6} {:>5} {:>7} {:>7}  {}"

    def __init__(self) -> None:
        self.short = 0
        self.disagreements = 0
        self.skipped: set[str] = set()
        self._print("trace", "work", "s", "MiB", "against", "s", "MiB", "ratio", "target", "")

    def speedup(
        self, trace: str, work: str, ours: Run, peer: str, theirs: Run, least: float
    ) -> None:
        ratio = theirs.seconds / ours.seconds
        cells = [*self._cells(ours), peer, *self._cells(theirs)]
        self._row([trace, work, *cells], ratio, f">= {least:g}", ratio >= least)

    def limit(self, trace: str, work: str, figure: float, most: float) -> None:
        self._row([trace, work, "", "", "", "", ""], figure, f"<= {most:g}", figure <= most)

    def check(self, what: str, ours: int, theirs: float, tolerance: float = 0) -> None:
        if abs(ours - theirs) > tolerance:
            self.disagreements += 1
            print(f"DISAGREEMENT on {what}: {ours:,} misses against {theirs:,.0f}", flush=True)

    def _row(self, cells: list[str], figure: float, target: str, met: bool) -> None:
        self.short += not met
        self._print(*cells, f"{figure:.2f}", target, "" if met else "short")

    def _print(self, *cells: str) -> None:
        print(self.LAYOUT.format(*cells).rstrip(), flush=True)

    @staticmethod
    def _cells(run: Run) -> list[str]:
        return [f"{run.seconds:.3f}", "" if run.mebibytes is None else f"{run.mebibytes:.0f}"]
