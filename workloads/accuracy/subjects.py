"""The programs whose projections are checked. Each runs for a few seconds, start-up included."""

import random
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

PYTHON = """
n = 3_000_000
d = {i * 7919: i for i in range(n)}
print(sum(d[i * i % n * 7919] for i in range(2 * n)))
"""

SQLITE = """
CREATE TABLE t(id INTEGER PRIMARY KEY, amount INTEGER, note TEXT);
INSERT INTO t SELECT value, value % 1000, printf('%.200c', 'x') FROM generate_series(1, 1000000);
SELECT sum(amount) FROM generate_series(1, 2000000) CROSS JOIN t
  WHERE id = 1 + value * value % 999983;
"""

AWK = "BEGIN { for (i = 0; i < 6e6; i++) seen[i * i % 1999993] += i; print length(seen) }"

REDIS = ["redis-server", "--port", "0", "--unixsocket", "socket", "--save", ""]


@dataclass
class Subject:
    name: str
    command: list[str]
    # Each is given the folder that the command runs in.
    prepare: Callable[[Path], None] = lambda folder: None
    drive: Callable[[Path], None] = lambda folder: None


def write_lines(folder: Path) -> None:
    generator = random.Random(1)
    lines = (f"{generator.getrandbits(128):032x}\n" for _ in range(4_000_000))
    (folder / "lines").write_text("".join(lines), encoding="ascii")


def ask_redis(folder: Path, *request: str) -> str:
    command = ["redis-cli", "-s", "socket", *request]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout


def wait_for_redis(folder: Path) -> None:
    deadline = time.monotonic() + 60
    while ask_redis(folder, "ping") != "PONG\n":
        if time.monotonic() > deadline:
            raise SystemExit("redis-server did not start")
        time.sleep(0.1)


def redis_load(tests: str, requests: int) -> list[str]:
    shape = ["-r", "1000000", "-P", "128", "-c", "4", "-d", "100"]
    return ["redis-benchmark", "-s", "socket", "-q", "-t", tests, "-n", str(requests), *shape]


def drive_redis(folder: Path) -> None:
    wait_for_redis(folder)
    subprocess.run(redis_load("set,get", 1_500_000), cwd=folder, capture_output=True, check=True)
    ask_redis(folder, "shutdown")


def subjects(workloads: Path) -> list[Subject]:
    def workload(name: str, size: str, operations: int) -> Subject:
        return Subject(
            name, [str(workloads / name), "--size", size, "--operations", str(operations)]
        )

    return [
        workload("gups", "768MiB", 150_000_000),
        workload("btree", "256MiB", 4_000_000),
        workload("graph", "256MiB", 100_000_000),
        workload("xsbench", "512MiB", 600_000),
        workload("hash-join", "512MiB", 20_000_000),
        Subject("python3", ["/usr/bin/python3", "-c", PYTHON]),
        Subject("sqlite3", ["sqlite3", ":memory:", SQLITE]),
        Subject("redis-server", REDIS, drive=drive_redis),
        Subject("mawk", ["mawk", AWK]),
        Subject("sort", ["sort", "--parallel=1", "-S1G", "-o/dev/null", "lines"], write_lines),
    ]
