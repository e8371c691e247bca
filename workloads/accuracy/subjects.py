"""The programs whose projections are checked.

A subject is only data, so that all of it can go into the key of its exact answer. Its commands run
in a scratch folder, where `prepare` has put what they need.
"""

import shutil
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

PROGRAMS = Path(__file__).resolve().parent / "programs"
PROJECT = PROGRAMS.parents[2]
POSTGRES = Path("/usr/lib/postgresql/15/bin")

#: Stands for the amount of work, in a subject's command or in its server's load.
LENGTH = "@LENGTH@"


@dataclass(frozen=True)
class Server:
    """Shell commands that talk to a server through a Unix socket in its folder."""

    ping: str
    fill: str
    load: str
    stop: str


@dataclass(frozen=True)
class Subject:
    name: str
    command: list[str]
    #: The files that decide what it does, besides the C library.
    files: list[Path]
    #: A run of this length ends once the steady phase has begun. None means that there is no such
    #: phase, so the whole run is repeated instead, as a build repeats a compiler.
    short: int | None = None
    #: The length of the whole run. Where the work has a period, it adds whole periods to `short`.
    long: int = 0
    #: A shell script, which finds the built workloads in $WORKLOADS and our programs in $PROGRAMS.
    prepare: str = ""
    server: Server | None = None
    unprivileged: bool = False
    #: Whether the whole run is worth projecting, as that of a command.
    as_command: bool = True


PYTHON = f"""
n = 3_000_000
d = {{i * 7919: i for i in range(n)}}
print(sum(d[i * i % n * 7919] for i in range({LENGTH})))
"""

SQLITE = f"""
CREATE TABLE t(id INTEGER PRIMARY KEY, amount INTEGER, note TEXT);
INSERT INTO t SELECT value, value % 1000, printf('%.200c', 'x') FROM generate_series(1, 1000000);
SELECT sum(amount) FROM generate_series(1, {LENGTH}) CROSS JOIN t
  WHERE id = 1 + value * value % 999983;
"""

# Squaring the remainder keeps the product exact in a double, however long the run is.
AWK = f"""
BEGIN {{
  for (i = 0; i < {LENGTH}; i++) {{ j = i % 1999993; seen[j * j % 1999993] += i }}
  print length(seen)
}}
"""

WRITE_LINES = """/usr/bin/python3 >lines <<END
import random
generator = random.Random(1)
print("\\n".join(f"{generator.getrandbits(128):032x}" for _ in range(4_000_000)))
END"""

PREPROCESS = """g++ -std=c++20 -O2 -E -x c++ -o main.ii - <<END
#include <algorithm>
#include <iostream>
#include <map>
#include <regex>
int main(int, char** arguments) {
  const std::regex pattern(arguments[1]);
  std::map<std::string, int> counts;
  for (std::string line; std::getline(std::cin, line);)
    if (std::smatch match; std::regex_search(line, match, pattern)) ++counts[match.str()];
  std::vector<std::pair<std::string, int>> rows(counts.begin(), counts.end());
  std::ranges::stable_sort(rows, {}, [](const auto& row) { return -row.second; });
  for (const auto& [text, count] : rows) std::cout << count << ' ' << text << std::endl;
}
END"""

CREATE_DATABASE = f"""
{POSTGRES}/initdb --no-sync --no-locale -U bench data
cat >>data/postgresql.conf <<END
listen_addresses = ''
unix_socket_directories = '$PWD'
shared_buffers = 512MB
huge_pages = off
fsync = off
autovacuum = off
wal_level = minimal
max_wal_senders = 0
END
{POSTGRES}/pg_ctl -D data -l log start
trap '{POSTGRES}/pg_ctl -D data stop' EXIT
{POSTGRES}/pgbench -h "$PWD" -U bench -i -s 20 postgres
{POSTGRES}/psql -h "$PWD" -U bench -c 'CREATE EXTENSION pg_prewarm' postgres
"""


def installed(program: str) -> Path:
    return Path(shutil.which(program) or program).resolve()


def workload(name: str, size: str, operations: int) -> Subject:
    """Its sources stand for it, since the binary changes with all that it is linked to."""
    sources = [f"workloads/programs/{name}.cpp", "workloads/programs/workload.h"]
    return Subject(
        name,
        [f"./{name}", "--size", size, "--operations", LENGTH],
        [installed("g++"), *(PROJECT / source for source in sources)],
        short=operations // 50,
        long=operations,
        prepare=f'cp "$WORKLOADS/{name}" .',
    )


def system(command: list[str], short: int | None = None, long: int = 0) -> Subject:
    return Subject(Path(command[0]).name, command, [installed(command[0])], short, long)


def redis() -> Subject:
    benchmark = "redis-benchmark -s socket -q -r 1000000 -P 128 -c 4 -d 100"
    command = ["redis-server", "--port", "0", "--unixsocket", "socket", "--save", ""]
    server = Server(
        ping="redis-cli -s socket ping",
        fill=f"{benchmark} -t set -n 1500000",
        load=f"{benchmark} -t get -n {LENGTH}",
        stop="redis-cli -s socket shutdown",
    )
    return replace(system(command, 100_000, 1_500_000), server=server)


def postgres(clients: int = 4) -> Subject:
    """Each client looks rows up by key. A length is the number of transactions for each."""
    where = '-h "$PWD" -U bench'
    tables = "SELECT pg_prewarm('pgbench_accounts'), pg_prewarm('pgbench_accounts_pkey')"
    shape = f"-n -S -M prepared --random-seed 1 -c {clients} -t {LENGTH}"
    server = Server(
        ping=f"{POSTGRES}/pg_isready {where} -d postgres",
        fill=f'{POSTGRES}/psql {where} -c "{tables}" postgres',
        load=f"{POSTGRES}/pgbench {where} {shape} postgres",
        stop=f"{POSTGRES}/pg_ctl -D data -t 300 stop",
    )
    return replace(
        system([str(POSTGRES / "postgres"), "-D", "data"], 3_000, 10_000),
        prepare=CREATE_DATABASE,
        server=server,
        unprivileged=True,
        as_command=False,
    )


def java() -> Subject:
    # By default, the heap's layout and the moment of each compilation depend on timing, and the
    # code on AVX-512. Valgrind changes both, so these flags fix them on both sides.
    flags = ["-XX:+UseSerialGC", "-Xms1g", "-Xmx1g", "-Xbatch", "-XX:UseAVX=2", "-XX:-UsePerfData"]
    return Subject(
        "java",
        ["java", *flags, "Lookups", LENGTH],
        [installed("java").parents[1] / "lib/server/libjvm.so", PROGRAMS / "Lookups.java"],
        short=2_000_000,
        long=22_000_000,
        prepare='javac -d . "$PROGRAMS/Lookups.java"',
    )


def node() -> Subject:
    # Helper threads would compile and collect at other moments under Valgrind.
    return Subject(
        "node",
        ["node", "--single-threaded", "--expose-gc", "lookups.js", LENGTH],
        [installed("node"), PROGRAMS / "lookups.js"],
        short=2_000_000,
        long=22_000_000,
        prepare='cp "$PROGRAMS/lookups.js" .',
    )


def go() -> Subject:
    return Subject(
        "go",
        ["./lookups", LENGTH],
        [installed("go"), PROGRAMS / "lookups.go"],
        short=1_000_000,
        long=16_000_000,
        prepare='GOCACHE="$PWD/cache" go build -o lookups "$PROGRAMS/lookups.go"',
    )


def python_service() -> Subject:
    return Subject(
        "python-service",
        ["/usr/bin/python3", "sessions.py", LENGTH],
        [installed("/usr/bin/python3"), PROGRAMS / "sessions.py"],
        short=1_000_000,
        long=2_000_000,
        prepare='cp "$PROGRAMS/sessions.py" .',
    )


def compiler() -> Subject:
    program = subprocess.check_output(["g++", "-print-prog-name=cc1plus"], text=True).strip()
    flags = ["-fpreprocessed", "-quiet", "-std=c++20", "-O2", "main.ii", "-o", "/dev/null"]
    return replace(system([program, *flags]), prepare=PREPROCESS)


def threads(count: int) -> Subject:
    """A length is the number of lookups for each thread."""
    return Subject(
        "threads",
        ["./threads", str(count), LENGTH],
        [installed("g++"), PROGRAMS / "threads.cpp"],
        short=200_000 // count,
        long=4_000_000 // count,
        prepare='g++ -std=c++20 -O2 -pthread -o threads "$PROGRAMS/threads.cpp"',
    )


def classic_subjects() -> list[Subject]:
    """The programs whose code all comes from files, which every source can follow."""
    return [
        workload("gups", "768MiB", 150_000_000),
        workload("btree", "256MiB", 4_000_000),
        # A search follows about 50 million edges, so this is two of them.
        replace(workload("graph", "256MiB", 100_000_000), short=0),
        workload("xsbench", "512MiB", 600_000),
        workload("hash-join", "512MiB", 20_000_000),
        system(["/usr/bin/python3", "-c", PYTHON], 0, 6_000_000),
        system(["sqlite3", ":memory:", SQLITE], 1, 2_000_000),
        redis(),
        system(["mawk", AWK], 2_000_000, 6_000_000),
        replace(
            system(["sort", "--parallel=1", "-S1G", "-o/dev/null", "lines"]), prepare=WRITE_LINES
        ),
    ]


def all_subjects() -> list[Subject]:
    return [*classic_subjects(), java(), node(), go(), postgres(), python_service(), compiler()]
