#!/usr/bin/python3 -B
"""Measures Tessera's speed and memory beside its peers, and checks that their counts agree."""

import argparse
import contextlib
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from parts import AGAINST_PEERS, ON_ITS_OWN
from timing import Table, Unavailable
from traces import Tessera, Traces

PARTS = [part.__name__ for part in AGAINST_PEERS] + [part.__name__ for part in ON_ITS_OWN]
TRACES = ["zipf", "tlb", "oltp"]


@contextlib.contextmanager
def skipping(table: Table) -> Iterator[None]:
    try:
        yield
    except Unavailable as reason:
        table.skipped.add(str(reason))


def fill(table: Table, traces: Traces, only: list[str]) -> None:
    parts = [name for name in PARTS if name in only] or PARTS
    for compare in (part for part in AGAINST_PEERS if part.__name__ in parts):
        for name in [name for name in TRACES if name in only] or TRACES:
            with skipping(table):
                compare(table, getattr(traces, name))
    for measure in (part for part in ON_ITS_OWN if part.__name__ in parts):
        with skipping(table):
            measure(table, traces)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder that holds tessera")
    parser.add_argument("only", nargs="*", help="some of: " + ", ".join(PARTS + TRACES))
    arguments = parser.parse_args()
    for name in set(arguments.only) - {*PARTS, *TRACES}:
        parser.error(f"there is no part or trace '{name}'; choose from {', '.join(PARTS + TRACES)}")

    build = arguments.build.resolve()
    table = Table()
    with tempfile.TemporaryDirectory(prefix="bench-", dir=build) as folder:
        fill(table, Traces(Tessera(build, Path(folder))), arguments.only)
    print(f"\nShort of the target: {table.short}. Counts that disagree: {table.disagreements}.")
    for reason in sorted(table.skipped):
        print(f"Skipped: {reason}.")
    return 1 if table.disagreements else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (OSError, RuntimeError) as error:
        sys.exit(f"bench: {error}")
