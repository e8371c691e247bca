#!/usr/bin/python3 -B
"""Prints how far TLB projections can be trusted, and what they cost. Most parts need root."""

import argparse
import os
import shlex
import signal
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from capturing import Settings
from crowds import crowds
from exact import Answers
from exact_studies import beside_cachegrind, from_traces
from latency import latency
from projections import attached, commands, exact_answers
from running import Failure
from subjects import all_subjects, threads
from throughput import throughput

Part = Callable[[Settings], Iterator[str]]

USUAL_PARTS: dict[str, Part] = {
    "attached": attached,
    "commands": commands,
    "latency": latency,
    "throughput": throughput,
    "crowds": crowds,
}
OTHER_PARTS: dict[str, Part] = {
    "exact": exact_answers,
    "traces": from_traces,
    "cachegrind": beside_cachegrind,
}
PARTS = USUAL_PARTS | OTHER_PARTS


def read_arguments() -> tuple[list[str], Settings]:
    def words(text: str) -> list[str]:
        return text.split(",")

    names = [each.name for each in (*all_subjects(), threads(1))]
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("build", type=Path, help="the folder with tessera and its workloads")
    add("parts", nargs="*", help=f"{', '.join(USUAL_PARTS)}; on request, {', '.join(OTHER_PARTS)}")
    add("--subjects", type=words, default=names, help=f"some of {', '.join(names)}, with commas")
    add("--sources", type=words, help="with commas (default: shadow, and probe too for commands)")
    add("--seconds", type=float, help="the length of each capture that attaches")
    add("--flags", type=shlex.split, default=[], help="more for Tessera, as --flags='--budget 10'")
    add("--keep", type=Path, help="a folder for Tessera's JSON reports")
    add(
        "--cache",
        type=Path,
        default=os.environ.get("TESSERA_EXACT_CACHE"),
        help="the folder of exact answers (default: $TESSERA_EXACT_CACHE, or BUILD/exact-answers)",
    )
    given = parser.parse_intermixed_args()
    for kind, chosen, known in (("part", given.parts, PARTS), ("subject", given.subjects, names)):
        if unknown := [name for name in chosen if name not in known]:
            parser.error(f"there is no {kind} {unknown[0]}; choose from {', '.join(known)}")
    build = given.build.resolve()
    answers = Answers(build, given.cache or build / "exact-answers")
    settings = Settings(
        build, answers, given.subjects, given.sources, given.seconds, given.flags, given.keep
    )
    return given.parts or list(USUAL_PARTS), settings


def main() -> int:
    parts, settings = read_arguments()
    # So that the subjects are stopped, and their folders removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = 0
    for name in parts:
        began = time.monotonic()
        try:
            for section in PARTS[name](settings):
                print(section, end="\n\n", flush=True)
        except Failure as failure:
            print(f"The part `{name}` failed: {failure}", end="\n\n", flush=True)
            status = 1
        print(f"{name} took {time.monotonic() - began:.0f} s", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main())
