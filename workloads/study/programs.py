"""The programs that the study captures, each from its first instruction to its last."""

import random
import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

NOBODY = 65534
POSTGRES = Path("/usr/lib/postgresql/15/bin")

PYTHON_DICTIONARY = """
n = 400_000
d = {str(i): i for i in range(n)}
print(sum(d[str(i * i % n)] for i in range(n)))
"""
PYTHON_IMPORTS = """
for module in asyncio http.server unittest xml.dom.minidom sqlite3 decimal email.parser ssl; do
  python3 -c "import $module"
done
"""

TABLE = """
CREATE TABLE t(id INTEGER PRIMARY KEY, owner INTEGER, note TEXT);
INSERT INTO t SELECT value, value * 7919 % 20011, printf('%.200c', 'x')
  FROM generate_series(1, 200000);
CREATE INDEX by_owner ON t(owner);
"""
# The cube crowds the lookups towards the low ids.
QUERIES = """
SELECT sum(length(note)) FROM generate_series(1, 150000) CROSS JOIN t
  WHERE id = 1 + CAST(199999 * pow(value * 7919 % 150001 / 150001.0, 3) AS INTEGER);
SELECT sum(length(note)) FROM t WHERE owner < 2000;
SELECT max(note) FROM t;
"""

SOURCE = """
#include <map>
#include <string>
int main(int argc, char** argv) {
  std::map<std::string, int> counts;
  for (int i = 0; i < argc; ++i) ++counts[argv[i]];
  return counts.size();
}
"""


@dataclass
class Program:
    name: str
    #: Whichever it has. A TLB needs its data in memory, and a page cache needs it in files.
    tlb: list[str] | None = None
    files: list[str] | None = None
    # Each is given the folder that the command runs in.
    prepare: Callable[[Path], object] = lambda folder: None
    drive: Callable[[Path], object] = lambda folder: None

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in ("tlb", "page-cache") if self.command(kind)]

    def command(self, kind: str) -> list[str]:
        return (self.tlb if kind == "tlb" else self.files) or []


def call(folder: Path, *command: str | Path, check: bool = True) -> bool:
    done = subprocess.run(
        command, cwd=folder, user=NOBODY, group=NOBODY, capture_output=True, text=True
    )
    if check and done.returncode != 0:
        raise SystemExit(f"{command[0]} failed: {done.stderr}")
    return done.returncode == 0


def wait_until(folder: Path, *command: str | Path) -> None:
    deadline = time.monotonic() + 120
    while not call(folder, *command, check=time.monotonic() > deadline):
        time.sleep(0.1)


def write_lines(folder: Path) -> None:
    generator = random.Random(1)
    lines = (f"{generator.getrandbits(256):064x}\n" for _ in range(500_000))
    (folder / "lines").write_text("".join(lines), encoding="ascii")


def postgres() -> Program:
    """It listens only on a socket in its own folder."""

    def prepare(folder: Path) -> None:
        call(folder, POSTGRES / "initdb", "--no-sync", "--no-locale", "data")
        with open(folder / "data/postgresql.conf", "a", encoding="utf-8") as settings:
            settings.write(f"listen_addresses = ''\nunix_socket_directories = '{folder}'\n")
            settings.write("fsync = off\nautovacuum = off\nlog_min_messages = panic\n")
        call(folder, POSTGRES / "pg_ctl", "-D", "data", "-l", "log", "start")
        try:
            call(folder, POSTGRES / "pgbench", "-h", folder, "-i", "-s", "5", "postgres")
        finally:
            call(folder, POSTGRES / "pg_ctl", "-D", "data", "stop")

    def drive(folder: Path) -> None:
        wait_until(folder, POSTGRES / "pg_isready", "-h", folder, "-d", "postgres")
        shape = ["-n", "-M", "prepared", "-t", "10000", "--random-seed", "1"]
        call(folder, POSTGRES / "pgbench", "-h", folder, *shape, "postgres")
        call(folder, POSTGRES / "pg_ctl", "-D", "data", "stop")

    server = [str(POSTGRES / "postgres"), "-D", "data", "-B"]
    return Program("postgres", [*server, "128MB"], [*server, "2MB"], prepare, drive)


def redis() -> Program:
    def drive(folder: Path) -> None:
        wait_until(folder, "redis-cli", "-s", "socket", "ping")
        shape = ["-r", "200000", "-n", "200000", "-P", "128", "-c", "4", "-d", "100"]
        call(folder, "redis-benchmark", "-s", "socket", "-q", "-t", "set,get", *shape)
        call(folder, "redis-cli", "-s", "socket", "shutdown")

    server = ["redis-server", "--port", "0", "--unixsocket", "socket", "--save", ""]
    return Program("redis-server", server, drive=drive)


def programs(workloads: Path, reachable: Path) -> list[Program]:
    """The project's own workloads are copied to a folder that any user can reach."""

    def workload(name: str, operations: int) -> list[str]:
        copy = shutil.copy(workloads / name, reachable)
        return [str(copy), "--size", "128MiB", "--operations", str(operations)]

    sort = ["sort", "--parallel=1", "-T.", "-osorted", "lines"]
    return [
        Program(
            "sqlite3",
            ["sqlite3", "-cmd", "PRAGMA cache_size = -100000", "db", QUERIES],
            ["sqlite3", "db", QUERIES],
            lambda folder: call(folder, "sqlite3", "db", TABLE),
        ),
        postgres(),
        redis(),
        Program("python3", ["python3", "-c", PYTHON_DICTIONARY], ["sh", "-ec", PYTHON_IMPORTS]),
        Program(
            "g++",
            ["g++", "-O2", "-c", "main.cpp"],
            ["sh", "-ec", "for level in 0 1 2; do g++ -O$level main.cpp; done"],
            lambda folder: (folder / "main.cpp").write_text(SOURCE, encoding="ascii"),
        ),
        Program("sort", [*sort, "-S200M"], [*sort, "-S1M", "--batch-size=4"], write_lines),
        Program("gups", workload("gups", 2_000_000)),
        Program("btree", workload("btree", 1_000_000)),
        Program("graph", workload("graph", 3_000_000)),
        Program("xsbench", workload("xsbench", 25_000)),
        Program("hash-join", workload("hash-join", 1_000_000)),
        Program("file-reader", files=[*workload("file-reader", 300_000), "--dir", "."]),
    ]
