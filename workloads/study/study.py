#!/usr/bin/python3
"""Captures real programs, sweeps the designs, and writes the findings.

Usage: study.py BUILD_FOLDER DOCS_FOLDER
TESSERA_TRACES may name a folder of public traces to add.
"""

import os
import sys
from pathlib import Path

from questions import Associativity, HeatSink, Mosaic, Question, Study, table
from results import Results
from streams import ADVERSARIES, TLB_ENTRIES, Collector, Stream
from variants import Variants

INTRODUCTION = """# Findings

What these designs save on real workloads. `make study` writes this page.

Every stream is exact, and is played whole from a cold start, with one seed. A TLB has {entries:,}
entries. A page cache has an eighth to a quarter of its stream's footprint, and no readahead.
A change in misses is a geometric mean, and negative is better. Brackets hold a 95% interval, from
resampling [the streams](#the-streams). Those are few and small, and another choice of programs
could fall outside it.
"""


def list_of(streams: list[Stream]) -> str:
    rows = [["Stream", "Kind", "References", "Pages", "Slots"]]
    for stream in streams:
        counts = [stream.references, stream.pages, stream.slots]
        rows.append([stream.name, stream.kind, *(f"{count:,}" for count in counts)])
    generated = ", ".join(f"`{spec}`" for spec in ADVERSARIES.values())
    return (
        "## The streams\n\n"
        "`workloads/study/programs.py` has the commands. TLB streams are what misses a first level"
        " of 64 entries.\nPublic traces are [credited with the measurements]"
        f"(measurements.md#public-traces). The adversaries are\n{generated}.\n\n"
        f"<details><summary>All {len(streams)}</summary>\n\n{table(rows, 2)}\n</details>\n"
    )


def main() -> None:
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    if os.geteuid() != 0:
        raise SystemExit("the study captures page-cache streams, so it needs root")
    build, docs = (Path(argument).resolve() for argument in sys.argv[1:])
    public = os.environ.get("TESSERA_TRACES")
    streams = Collector(build, build / "study").collect(Path(public) if public else None)
    study = Study(streams, Results(build / "tessera", build / "study"), docs / "plots")
    questions: list[Question] = [Associativity(), HeatSink(), Mosaic(), Variants()]
    for stream in streams:
        print(f"sweeping {stream.label}", file=sys.stderr)
        for designs in filter(None, (question.designs(stream) for question in questions)):
            study.results.sweep(stream, designs)
    answers = [question.answer(study) for question in questions]
    page = [INTRODUCTION.format(entries=TLB_ENTRIES), *answers, list_of(streams)]
    (docs / "findings.md").write_text("\n".join(page), encoding="utf-8")


if __name__ == "__main__":
    main()
