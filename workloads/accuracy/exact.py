"""The exact answers, which owe nothing to the sources that they judge.

The exact source counts each design's misses, and Cachegrind counts the instructions. A steady phase
is the difference between a long run and a short one.
"""

import hashlib
import json
import re
import shutil
import sys
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from designs import CACHEGRIND, MODELS
from running import ENVIRONMENT, Stage, staged
from subjects import Subject, installed

UNDER_VALGRIND = [
    "env",
    # Valgrind counts each byte of a `rep movsb` as an instruction, where a CPU counts one in all.
    # The C library's vector loops touch the same pages, and come far closer to the CPU's count.
    "GLIBC_TUNABLES="
    + ":".join(f"glibc.cpu.x86_rep_{name}_threshold={1 << 40}" for name in ("movsb", "stosb")),
    # Go cannot take the signals with which it preempts itself there.
    "GODEBUG=asyncpreemptoff=1",
]
EXACT = ["profile", "--capture", "tlb", "--tlb-source", "exact", *MODELS, "--json", "exact.json"]
C_LIBRARY = Path("/lib/x86_64-linux-gnu/libc.so.6")


@dataclass(frozen=True)
class Counts:
    #: The baseline's misses, then those at each arity.
    misses: list[int]
    instructions: int
    #: Cachegrind's own count for the baseline, which shows whether both tools saw the same work.
    cachegrind_misses: int

    def __sub__(self, other: "Counts") -> "Counts":
        return Counts(
            [ours - theirs for ours, theirs in zip(self.misses, other.misses)],
            self.instructions - other.instructions,
            self.cachegrind_misses - other.cachegrind_misses,
        )

    @property
    def reductions(self) -> list[float]:
        """In points. The noise in a difference can take a count of almost no misses below 0."""
        return [100 * (1 - max(misses, 0) / self.misses[0]) for misses in self.misses[1:]]

    @property
    def mpki(self) -> float:
        return 1000 * self.misses[0] / self.instructions


def exact_misses(stage: Stage, build: Path, length: int) -> list[int]:
    # An unprivileged subject may be unable to reach the build.
    shutil.copy(build / "tessera", stage.folder)
    shutil.copytree(build / "valgrind", stage.folder / "valgrind", dirs_exist_ok=True)
    stage.run(length, [*UNDER_VALGRIND, "./tessera", *EXACT, "--"])
    stream = json.loads((stage.folder / "exact.json").read_text())["streams"][0]
    if stream["lost"] or stream["truncated"] or stream["warmup"]:
        raise stage.failure("the exact source did not count the whole run")
    return [model["misses"] for model in stream["models"]]


def cachegrind_totals(stage: Stage, length: int) -> dict[str, int]:
    """Of all processes. A child starts from its parent's counts, which a difference cancels."""
    stage.run(length, [*UNDER_VALGRIND, *CACHEGRIND, "--log-file=cachegrind.%p"])
    totals = dict.fromkeys(("I   refs", "D   refs", "D1  misses"), 0)
    for log in stage.folder.glob("cachegrind.*"):
        for label, count in re.findall(rf"({'|'.join(totals)}): +([\d,]+)", log.read_text()):
            totals[label] += int(count.replace(",", ""))
        log.unlink()
    return totals


@dataclass(frozen=True)
class Answers:
    build: Path
    cache: Path

    def whole(self, subject: Subject) -> Counts:
        return self.counts(subject, subject.long)

    def steady(self, subject: Subject) -> Counts:
        whole = self.whole(subject)
        return whole if subject.short is None else whole - self.counts(subject, subject.short)

    def file_for(self, subject: Subject, length: int) -> Path:
        work = replace(subject, files=[], short=None, long=length, as_command=False)
        settings = {name: value for name, value in ENVIRONMENT.items() if name != "PATH"}
        key = hashlib.sha256(repr((work, settings, UNDER_VALGRIND, EXACT, CACHEGRIND)).encode())
        for file in (*subject.files, C_LIBRARY, installed("valgrind")):
            key.update(file.read_bytes())
        return self.cache / f"{subject.name}-{length}-{key.hexdigest()[:16]}.json"

    def counts(self, subject: Subject, length: int) -> Counts:
        file = self.file_for(subject, length)
        if not file.exists():
            began = time.monotonic()
            with staged(subject, self.build) as stage:
                misses = exact_misses(stage, self.build, length)
                totals = cachegrind_totals(stage, length)
            self.cache.mkdir(parents=True, exist_ok=True)
            counts = Counts(misses, totals["I   refs"], totals["D1  misses"])
            file.write_text(json.dumps(asdict(counts)))
            seconds = time.monotonic() - began
            print(f"{subject.name}: {file.name} took {seconds:.0f} s", file=sys.stderr)
        return Counts(**json.loads(file.read_text()))
