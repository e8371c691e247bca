"""What a capture does to the latency of a lightly loaded redis."""

import subprocess
import time
from collections.abc import Iterator
from dataclasses import replace

from capturing import Capture, Settings
from running import Stage, staged
from subjects import Subject, redis
from tables import shown, table, verdict

RATE = 5000
KEYS = 2_500_000
VALUE_BYTES = 100
SECONDS = 30
REST_SECONDS = 4
#: In milliseconds, at the 99th percentile.
MOST_ADDED = 1


def populated_redis() -> Subject:
    subject = redis()
    assert subject.server
    fill = f"redis-cli -s socket debug populate {KEYS} key {VALUE_BYTES}"
    return replace(
        subject,
        command=[*subject.command, "--enable-debug-command", "local"],
        prepare='g++ -std=c++20 -O2 -o client "$PROGRAMS/paced_client.cpp"',
        server=replace(subject.server, fill=fill),
    )


def percentile(ordered: list[float], share: float) -> float:
    return ordered[round(share * (len(ordered) - 1))]


def under_load(
    settings: Settings, source: str, stage: Stage, pid: int
) -> tuple[list[float], list[float], Capture]:
    """Gives the sorted latencies in milliseconds: before and after the capture, and during it."""
    command = ["./client", "socket", str(RATE), str(KEYS), str(VALUE_BYTES)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=stage.folder, stdin=pipe, stdout=pipe) as client:
        time.sleep(REST_SECONDS)
        began = time.monotonic_ns()
        capture = settings.attach(source, pid, settings.duration(SECONDS), "latency")
        ended = time.monotonic_ns()
        time.sleep(REST_SECONDS)
        lines = client.communicate()[0].splitlines()
    if client.returncode != 0:
        raise stage.failure("the paced client failed")
    alone: list[float] = []
    captured: list[float] = []
    for due, nanoseconds in (map(int, line.split()) for line in lines):
        (captured if began <= due <= ended else alone).append(nanoseconds / 1e6)
    return sorted(alone), sorted(captured), capture


def latency(settings: Settings) -> Iterator[str]:
    rows = []
    with staged(populated_redis(), settings.build) as stage, stage.serving() as pid:
        for source in settings.sources or ["shadow"]:
            alone, captured, capture = under_load(settings, source, stage, pid)
            added = percentile(captured, 0.99) - percentile(alone, 0.99)
            projections = [
                f"{seen.value:.1f} ({seen.low:.1f} to {seen.high:.1f})"
                for seen in capture.reductions
            ]
            rows.append(
                [f"`{source}`, {capture.seconds:.0f} s"]
                + [
                    f"{percentile(alone, share):.2f} / {percentile(captured, share):.2f}"
                    for share in (0.5, 0.99, 0.999, 1)
                ]
                + [shown(capture.longest_pause, "{:.2f}", 1000)]
                + [projections[0] if projections else "no number"]
                + [verdict(added <= MOST_ADDED and bool(projections))]
            )
    heading = ["Capture", "Median", "99th", "99.9th", "Worst", "Longest pause", "Arity 4", ""]
    yield (
        f"redis at {RATE:,} requests a second: milliseconds from each scheduled start, alone / "
        f"captured. The target is a projection, with at most {MOST_ADDED} ms more at the 99th "
        f"percentile.\n\n{table(heading, rows)}"
    )
