"""What capture costs: the exact source beside Cachegrind, and bursts beside no capture at all."""

import json
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from projections import TLB, report, table
from subjects import REDIS, Subject, ask_redis, redis_load, wait_for_redis

BUDGETS = (10, 2)
ROUNDS = 3
CAPTURED_SECONDS = 10
ALONE_SECONDS = 4

# It keeps the number of lookups so far in the file `count`.
LOOKUPS = """
import itertools, mmap
n = 2_000_000
d = {i * 7919: i for i in range(n)}
with open("count", "r+b") as file:
    count = memoryview(mmap.mmap(file.fileno(), 8)).cast("Q")
for first in itertools.count(step=100):
    for i in range(first % n, first % n + 100):
        d[i * i % n * 7919]
    count[0] = first
"""

# A process, and how much work it has done so far.
Service = tuple[int, Callable[[], int]]


@contextmanager
def running(command: list[str], folder: Path) -> Iterator[int]:
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        try:
            yield process.pid
        finally:
            process.kill()


@contextmanager
def python(folder: Path) -> Iterator[Service]:
    def work() -> int:
        return int.from_bytes((folder / "count").read_bytes(), "little")

    (folder / "count").write_bytes(bytes(8))
    with running(["/usr/bin/python3", "-c", LOOKUPS], folder) as pid:
        while work() == 0:
            time.sleep(0.1)
        yield pid, work


@contextmanager
def redis(folder: Path) -> Iterator[Service]:
    def work() -> int:
        statistics = ask_redis(folder, "info", "stats")
        return int(re.findall(r"total_commands_processed:(\d+)", statistics)[0])

    with running(REDIS, folder) as pid:
        wait_for_redis(folder)
        subprocess.run(redis_load("set", 2_000_000), cwd=folder, capture_output=True, check=True)
        with running(redis_load("get", 2_000_000_000), folder):
            yield pid, work


def rate_during(command: list[str], work: Callable[[], int]) -> float:
    began, before = time.monotonic(), work()
    subprocess.run(command, capture_output=True, check=True)
    return (work() - before) / (time.monotonic() - began)


def loss(tessera: Path, service: Service, budget: int, trace: Path) -> str:
    """Captures take turns with rests, so that the machine's own drift falls on both."""
    pid, work = service
    rest = ["sleep", str(ALONE_SECONDS)]
    flags = ["--budget", str(budget), "-d", str(CAPTURED_SECONDS), "-p", str(pid)]
    alone = [rate_during(rest, work)]
    losses, longest = [], 0.0
    for _ in range(ROUNDS):
        captured = rate_during([str(tessera), "record", "-o", str(trace), *flags], work)
        stream = report(tessera, trace, ["--stream", "tlb", "-m", TLB])
        longest = max(longest, stream["longest_burst"])
        alone.append(rate_during(rest, work))
        losses.append(100 * (1 - 2 * captured / (alone[-2] + alone[-1])))
    spread = f"{min(losses):.1f} to {max(losses):.1f}"
    return f"{sum(losses) / ROUNDS:.1f}% ({spread}), {1000 * longest:.0f} ms"


def budgets(tessera: Path, folder: Path) -> str:
    rows = []
    for name, start in (("python3", python), ("redis-server", redis)):
        print(name, file=sys.stderr)
        with start(folder) as service:
            rows.append([name] + [loss(tessera, service, b, folder / "t.tsr") for b in BUDGETS])
    heading = ["Target", *(f"--budget {budget}" for budget in BUDGETS)]
    return f"Throughput lost (range of {ROUNDS} rounds), and longest pause.\n\n" + table(
        heading, rows
    )


def timed(command: list[str], folder: Path) -> tuple[float, subprocess.CompletedProcess[str]]:
    began = time.monotonic()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return time.monotonic() - began, done


def beside_cachegrind(tessera: Path, subjects: list[Subject], folder: Path) -> str:
    caches = [f"--D1={1536 * 4096},12,4096", f"--I1={64 * 4096},4,4096", f"--LL={64 * 4096},1,4096"]
    peer = ["valgrind", "--tool=cachegrind", "--cache-sim=yes", "--cachegrind-out-file=/dev/null"]
    flags = ["--tlb-source", "exact", "--unfiltered", "--small-pages", "-m", TLB, "--json", "-"]
    rows = []
    for subject in subjects:
        print(subject.name, file=sys.stderr)
        their_time, theirs = timed([*peer, *caches, *subject.command], folder)
        our_time, ours = timed([str(tessera), "profile", *flags, "--", *subject.command], folder)
        stream = json.loads(ours.stdout)["streams"][0]
        references, misses = (
            int(re.findall(rf"{label} +([\d,]+)", theirs.stderr)[0].replace(",", ""))
            for label in ("D   refs:", "D1  misses:")
        )
        rows.append(
            [
                subject.name,
                f"{stream['references'] / references:.4f}",
                f"{stream['models'][0]['misses'] / misses:.4f}",
                f"{our_time / their_time:.2f}",
            ]
        )
    heading = ["Program", "References", "Misses", "Time"]
    return "The unfiltered exact source, divided by Cachegrind.\n\n" + table(heading, rows)
