"""How much of its throughput a busy target loses to a capture."""

import re
import subprocess
import time
from collections.abc import Callable, Iterator
from statistics import fmean, stdev

from capturing import Settings
from running import Stage, staged
from subjects import LENGTH, Subject, redis, system
from tables import shown, table, verdict

ROUNDS = 6
SECONDS = 3
REST_SECONDS = 1.5
#: In percent.
MOST_LOST = 3

# It keeps the number of lookups so far in the file `count`.
LOOKUPS = f"""
import mmap
n = 2_000_000
d = {{i * 7919: i for i in range(n)}}
with open("count", "w+b") as file:
    file.truncate(8)
    count = memoryview(mmap.mmap(file.fileno(), 8)).cast("Q")
for first in range(0, {LENGTH}, 100):
    for i in range(first % n, first % n + 100):
        d[i * i % n * 7919]
    count[0] = first
"""


def lookups_done(stage: Stage) -> int:
    return int.from_bytes((stage.folder / "count").read_bytes(), "little")


def requests_done(stage: Stage) -> int:
    command = ["redis-cli", "-s", "socket", "info", "stats"]
    statistics = subprocess.check_output(command, cwd=stage.folder, text=True)
    return int(re.findall(r"total_commands_processed:(\d+)", statistics)[0])


def row(settings: Settings, source: str, pid: int, work: Callable[[], int]) -> list[str]:
    """Captures take turns with rests, so that the machine's own drift falls on both."""

    def rate_at_rest() -> float:
        before, began = work(), time.monotonic()
        time.sleep(REST_SECONDS)
        return (work() - before) / (time.monotonic() - began)

    seconds = settings.duration(SECONDS)
    alone = [rate_at_rest()]
    losses, captures = [], []
    for _ in range(ROUNDS):
        before, began = work(), time.monotonic()
        captures.append(settings.attach(source, pid, seconds, "throughput"))
        done, elapsed = work() - before, time.monotonic() - began
        alone.append(rate_at_rest())
        # All that was lost is charged to the capture proper, or a slow start would dilute it.
        losses.append(100 * (elapsed - done / fmean(alone[-2:])) / seconds)
    pauses = [each.longest_pause for each in captures if each.longest_pause is not None]
    return [
        f"{fmean(losses):.1f}% ± {stdev(losses) / ROUNDS**0.5:.1f}",
        f"{min(losses):.1f} to {max(losses):.1f}",
        shown(max(pauses, default=None), "{:.2f} ms", 1000),
        f"{fmean(each.cpu_seconds / each.seconds for each in captures):.2f}",
        verdict(fmean(losses) <= MOST_LOST),
    ]


def throughput(settings: Settings) -> Iterator[str]:
    targets: list[tuple[Subject, Callable[[Stage], int]]] = [
        (system(["/usr/bin/python3", "-c", LOOKUPS], 100_000, 10_000_000), lookups_done),
        (redis(), requests_done),
    ]
    rows = []
    for subject, work in targets:
        if settings.wants(subject.name):
            with staged(subject, settings.build) as stage, stage.steady() as pid:
                for source in settings.sources or ["shadow"]:
                    figures = row(settings, source, pid, lambda: work(stage))
                    rows.append([subject.name, f"`{source}`", *figures])
    heading = ["Target", "Source", "Lost", "Range", "Longest pause", "Tessera's cores", ""]
    yield (
        f"Throughput lost: the mean of {ROUNDS} rounds, and its standard error. "
        f"The target is at most {MOST_LOST}%.\n\n{table(heading, rows)}"
    )
