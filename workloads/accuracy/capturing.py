"""Runs Tessera as a user would, and reads what it projects."""

import ctypes
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from designs import MODELS
from exact import Answers
from running import LONGEST_LIFE, Failure, Stage, children_cpu_seconds
from subjects import Subject, all_subjects

PR_SET_CHILD_SUBREAPER = 36


@dataclass(frozen=True)
class Reduction:
    """In points."""

    value: float
    low: float
    high: float


def reductions(stream: Any) -> list[Reduction]:
    """One for each arity, or none if Tessera gave no number."""
    rows = stream["models"][1:]
    if any(row["reduction"] is None for row in rows):
        return []
    ends = [[row["reduction"], *(row.get("interval") or [row["reduction"]] * 2)] for row in rows]
    return [Reduction(*(100 * share for share in three)) for three in ends]


@dataclass(frozen=True)
class Capture:
    #: The `tlb` stream of Tessera's JSON.
    stream: Any
    #: From Tessera's start to its exit.
    seconds: float
    #: Of Tessera and all that it started.
    cpu_seconds: float

    @property
    def reductions(self) -> list[Reduction]:
        return reductions(self.stream)

    @property
    def mpki(self) -> float | None:
        return self.stream["models"][0].get("mpki") if self.reductions else None

    @property
    def longest_pause(self) -> float | None:
        """In seconds. A burst of probes all but stops the target."""
        seconds: float | None = self.stream.get("longest_pause", self.stream.get("longest_burst"))
        return seconds


def children() -> set[int]:
    return set(map(int, Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()))


def call_and_reap(command: Sequence[str]) -> None:
    """Also waits for whatever the command leaves behind, so that its CPU time is counted."""
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1))
    others = children()
    done = subprocess.run(command, capture_output=True, text=True, timeout=LONGEST_LIFE)
    deadline = time.monotonic() + 10
    while left := children() - others:
        if time.monotonic() > deadline:
            raise Failure(f"Tessera left these processes running: {sorted(left)}")
        if not any(os.waitpid(pid, os.WNOHANG)[0] for pid in left):
            time.sleep(0.01)
    if done.returncode != 0:
        raise Failure(f"Tessera ended with status {done.returncode}: {done.stderr.strip()}")


@dataclass(frozen=True)
class Settings:
    """What the command line chose."""

    build: Path
    answers: Answers
    names: list[str]
    sources: list[str] | None
    seconds: float | None
    flags: list[str]
    keep: Path | None

    def wants(self, name: str) -> bool:
        return name in self.names

    @property
    def subjects(self) -> list[Subject]:
        return [each for each in all_subjects() if self.wants(each.name)]

    def duration(self, default: float) -> float:
        return self.seconds or default

    def profile(self, source: str, output: Path) -> list[str]:
        flags = ["--tlb-source", source, *MODELS, *self.flags, "--json", str(output)]
        return [str(self.build / "tessera"), "profile", *flags]

    def read(self, output: Path, name: str) -> Any:
        text = output.read_text()
        if self.keep:
            self.keep.mkdir(parents=True, exist_ok=True)
            (self.keep / f"{name}.json").write_text(text)
        return next(each for each in json.loads(text)["streams"] if each["kind"] == "tlb")

    def attach(self, source: str, pid: int, seconds: float, name: str) -> Capture:
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder) / "report.json"
            began, cpu_before = time.monotonic(), children_cpu_seconds()
            call_and_reap([*self.profile(source, output), "-p", str(pid), "-d", str(seconds)])
            wall, cpu = time.monotonic() - began, children_cpu_seconds() - cpu_before
            return Capture(self.read(output, f"{name}-{source}"), wall, cpu)

    def launch(self, source: str, stage: Stage) -> Capture:
        """Profiles the whole run as a command. The CPU time includes the command's own."""
        output = stage.folder / "report.json"
        began, cpu_before = time.monotonic(), children_cpu_seconds()
        stage.run(stage.subject.long, [*self.profile(source, output), "--"])
        wall, cpu = time.monotonic() - began, children_cpu_seconds() - cpu_before
        return Capture(self.read(output, f"command-{stage.subject.name}-{source}"), wall, cpu)
