"""Whether a target with many processes or threads gets an answer, how soon, and at what cost."""

import time
from collections.abc import Iterator
from pathlib import Path

from capturing import Settings
from designs import ARITY_HEADINGS
from exact import Counts
from projections import SECONDS, SERVER_SECONDS
from running import Failure, staged
from scoring import cells
from subjects import postgres, threads
from tables import shown, table, verdict

CLIENTS = 32
THREADS = 300
#: All that a capture this short takes beyond its length is Tessera's start, and its report.
MOMENT = 0.01

LATEST_START = 1
LONGEST_PAUSE = 0.002
BUDGET = 0.02
MOST_CORES = 0.5


def tasks_of(pid: int) -> int:
    """Its threads and its children."""
    tasks = list(Path(f"/proc/{pid}/task").iterdir())
    return len(tasks) + len(Path(f"/proc/{pid}/task/{pid}/children").read_text().split())


def await_crowd(pid: int, size: int) -> None:
    deadline = time.monotonic() + 30
    while tasks_of(pid) <= size:
        if time.monotonic() > deadline:
            raise Failure(f"process {pid} did not reach {size} threads or children")
        time.sleep(0.1)


def bounded(value: float | None, most: float, form: str, scale: float = 1) -> str:
    return f"{shown(value, form, scale)}, {verdict(value is not None and value <= most)}"


def row(settings: Settings, source: str, pid: int, name: str, exact: Counts) -> list[str]:
    start = settings.attach(source, pid, MOMENT, f"start-{name}").seconds - MOMENT
    seconds = settings.duration(SERVER_SECONDS if name == postgres().name else SECONDS)
    capture = settings.attach(source, pid, seconds, f"crowd-{name}")
    return [
        *cells(exact.reductions, capture.reductions),
        verdict(bool(capture.reductions)),
        bounded(start, LATEST_START, "{:.2f} s"),
        f"{capture.seconds:.1f} s for {seconds:g}",
        bounded(capture.longest_pause, LONGEST_PAUSE, "{:.2f} ms", 1000),
        bounded(capture.stream.get("paused_share"), BUDGET, "{:.2f}%", 100),
        bounded(capture.cpu_seconds / capture.seconds, MOST_CORES, "{:.2f}"),
    ]


def crowds(settings: Settings) -> Iterator[str]:
    rows = []
    # Each thread has a TLB of its own, so a few that do the same work give the exact answer.
    for label, size, crowd, few in (
        (f"PostgreSQL, {CLIENTS} clients", CLIENTS, postgres(CLIENTS), postgres()),
        (f"{THREADS} busy threads", THREADS, threads(THREADS), threads(2)),
    ):
        if not settings.wants(crowd.name):
            continue
        exact = settings.answers.steady(few)
        with staged(crowd, settings.build) as stage, stage.steady() as pid:
            await_crowd(pid, size)
            for source in settings.sources or ["shadow"]:
                rows.append([label, f"`{source}`", *row(settings, source, pid, crowd.name, exact)])
    costs = ["Starts within", "Takes", "Longest pause", "Budget used", "Tessera's cores"]
    yield (
        "Many processes and threads. Reductions are exact / projected (interval). The targets are "
        f"{LATEST_START} s to start, a pause of {1000 * LONGEST_PAUSE:g} ms, {BUDGET:.0%} of the "
        f"time and {MOST_CORES} cores.\n\n"
        + table(["Target", "Source", *ARITY_HEADINGS, "An answer", *costs], rows)
    )
