#!/usr/bin/python3 -B
"""Writes reproductions.md and its plots. Usage: reproduce.py TESSERA FOLDER"""

import sys
import tempfile
import textwrap
from pathlib import Path

from claims import CLAIMS
from lab import SEEDS, Lab

INTRODUCTION = f"""# The papers, reproduced

`make reproduce` writes this page from `tessera gen` and `tessera report`. Every run is seeded, so
the figures are the same on any machine. A randomised design's figure is the mean of {SEEDS} seeds.
The [list of designs](designs.md) names the papers. Sampled LRU's table is `tessera advise`.
"""


def main(tessera: Path, folder: Path) -> None:
    (folder / "plots").mkdir(parents=True, exist_ok=True)
    sections = [INTRODUCTION]
    with tempfile.TemporaryDirectory() as scratch:
        for experiment in CLAIMS:
            claim = experiment(Lab(tessera.resolve(), Path(scratch)))
            print(claim.title, file=sys.stderr)
            account = textwrap.fill(" ".join(claim.account.split()), 100, break_on_hyphens=False)
            sections.append(f"## {claim.title}\n\n{account}\n")
            for figure in claim.figures:
                figure.draw(folder / "plots")
                sections.append(figure.markdown())
    (folder / "reproductions.md").write_text("\n".join(sections), encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
