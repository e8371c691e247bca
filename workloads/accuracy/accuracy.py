#!/usr/bin/python3 -B
"""Prints how far TLB projections can be trusted, and what they cost.

Usage: accuracy.py BUILD_FOLDER [projections] [cachegrind] [budgets]
"""

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from costs import beside_cachegrind, budgets
from projections import account, measure
from subjects import subjects


def main(build: Path, wanted: list[str]) -> None:
    os.environ.pop("SUDO_UID", None)  # Traced commands must be able to enter the scratch folder.
    tessera = build / "tessera"
    programs = subjects(build / "workloads")
    few = [each for each in programs if each.name in ("btree", "sqlite3")]
    parts: dict[str, Callable[[Path], str]] = {
        "projections": lambda folder: account([measure(tessera, p, folder) for p in programs]),
        "cachegrind": lambda folder: beside_cachegrind(tessera, few, folder),
        "budgets": lambda folder: budgets(tessera, folder),
    }
    if not set(wanted) <= set(parts):
        sys.exit(__doc__)
    for name in wanted or parts:
        with tempfile.TemporaryDirectory(dir=build) as scratch:
            print(parts[name](Path(scratch)), end="\n\n", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
