"""How much of its throughput a busy target loses to a capture."""

import re
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from statistics import fmean, stdev

from capturing import Settings
from running import Failure, Stage, staged
from subjects import LENGTH, Subject, redis, system
from tables import shown, table, verdict

ROUNDS = 6
SECONDS = 10
REST_SECONDS = 2
TURNS = 120
TURN_SECONDS = 0.12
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
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(str(stage.folder / "socket"))
        server.sendall(b"INFO stats\r\n")
        statistics = server.recv(1 << 16)
    return int(re.findall(rb"total_commands_processed:(\d+)", statistics)[0])


def rate(work: Callable[[], int], seconds: float) -> float:
    before, began = work(), time.monotonic()
    time.sleep(seconds)
    return (work() - before) / (time.monotonic() - began)


def with_error(losses: list[float]) -> str:
    return f"{fmean(losses):.1f}% ± {stdev(losses) / len(losses) ** 0.5:.1f}"


def losses_by_turns(settings: Settings, pid: int, work: Callable[[], int]) -> list[float]:
    """Stops and continues one capture, faster than the machine's own speed drifts.

    The shadow source earns its budget while it is stopped and spends it in the next turn, so each
    loss is that of two turns. Its start, its report and its probes on system calls are not in it.
    """
    command = [str(settings.build / "tessera"), "record", "-o", "/dev/null", "-p", str(pid)]
    losses = []
    with subprocess.Popen([*command, *settings.flags], stderr=subprocess.DEVNULL) as tessera:
        try:
            time.sleep(REST_SECONDS)
            for _ in range(TURNS):
                running = rate(work, TURN_SECONDS)
                tessera.send_signal(signal.SIGSTOP)
                stopped = rate(work, TURN_SECONDS)
                tessera.send_signal(signal.SIGCONT)
                losses.append(100 * (1 - running / stopped) / 2)
            if tessera.poll() is not None:
                raise Failure(f"Tessera ended early, with status {tessera.returncode}")
        finally:
            tessera.send_signal(signal.SIGCONT)
            tessera.terminate()
    return losses


def row(settings: Settings, source: str, pid: int, work: Callable[[], int]) -> list[str]:
    """Captures take turns with rests, so that the machine's own drift falls on both."""
    seconds = settings.duration(SECONDS)
    alone = [rate(work, REST_SECONDS)]
    losses, captures = [], []
    for _ in range(ROUNDS):
        before, began = work(), time.monotonic()
        captures.append(settings.attach(source, pid, seconds, "throughput"))
        done, elapsed = work() - before, time.monotonic() - began
        alone.append(rate(work, REST_SECONDS))
        # All that was lost is charged to the capture proper, or a slow start would dilute it.
        losses.append(100 * (elapsed - done / fmean(alone[-2:])) / seconds)
    pauses = [each.longest_pause for each in captures if each.longest_pause is not None]
    return [
        with_error(losses),
        f"{min(losses):.1f} to {max(losses):.1f}",
        with_error(losses_by_turns(settings, pid, work)) if source == "shadow" else "",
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
    heading = ["Target", "Source", "Lost", "Range", "By turns", "Longest pause", "Cores", ""]
    yield (
        f"Throughput lost: the mean of {ROUNDS} rounds, and its standard error. "
        f"By turns, it is that of one capture that is stopped and continued {TURNS} times. "
        f"The target is at most {MOST_LOST}%.\n\n{table(heading, rows)}"
    )
