"""Runs Tessera as a user would: generate a trace, report on it, read the JSON."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

SEEDS = 5


@dataclass
class Lab:
    tessera: Path
    scratch: Path

    def each_seed(
        self, stream: str, specs: list[str], warmup: int = 0, seeds: int = SEEDS
    ) -> list[list[int]]:
        """Each design's misses on a `gen` stream: one count, or one for each seed."""
        trace = str(self.scratch / "stream.tsr")
        self._run("gen", stream, "-o", trace)
        models = [word for spec in specs for word in ("-m", spec)]
        flags = ["--warmup", str(warmup), "--seeds", str(seeds), "--json", "-"]
        rows = json.loads(self._run("report", trace, *models, *flags))["streams"][0]["models"]
        return [row["seeds"]["misses"] if "seeds" in row else [row["misses"]] for row in rows]

    def misses(self, stream: str, specs: list[str], warmup: int = 0) -> list[float]:
        return [fmean(counts) for counts in self.each_seed(stream, specs, warmup)]

    def threshold_ways(self, size: int, percent: int) -> int:
        answer = self._run("advise", "--size", str(size), "--within", str(percent), "--json", "-")
        return int(json.loads(answer)["threshold"]["ways"])

    def _run(self, *arguments: str) -> str:
        done = subprocess.run([self.tessera, *arguments], capture_output=True, text=True)
        if done.returncode != 0:
            raise SystemExit(done.stderr)
        return done.stdout
