"""The traces, each made once, in the form that each program reads."""

import array
import functools
import json
import os
from pathlib import Path

from timing import Run, Unavailable, measure, run_once

ORACLE_WORDS = 6  # Of 32 bits, in a record. The page is the second and the third.


class Tessera:
    def __init__(self, build: Path, folder: Path) -> None:
        self.build = build
        self.folder = folder
        self.program = build / "tessera"

    def run(self, *arguments: str | Path) -> Run:
        return run_once([self.program, *arguments], self.folder)

    def measure(self, *arguments: str | Path) -> Run:
        """On one thread, with JSON for output."""
        return measure([self.program, *arguments, "--threads=1", "--json=-"], self.folder)

    def misses(self, trace: Path, spec: str) -> int:
        return misses_in(self.run("report", trace, "-m", spec, "--json=-"))


def misses_in(report: Run) -> int:
    return int(json.loads(report.output)["streams"][0]["models"][0]["misses"])


class Trace:
    def __init__(self, tessera: Tessera, name: str, sizes: list[int], *making: str | Path) -> None:
        """`making` is the command that writes it, but for `-o FILE`."""
        self.tessera = tessera
        self.name = name
        self.sizes = sizes
        self.tsr = tessera.folder / f"{name}.tsr"
        tessera.run(making[0], "-o", self.tsr, *making[1:])
        report = tessera.run("report", self.tsr, "-m", "lru:size=1", "--json=-")
        self.references = int(json.loads(report.output)["streams"][0]["references"])

    @functools.cached_property
    def oracle(self) -> Path:
        path = self.tsr.with_suffix(".oracleGeneral")
        self.tessera.run("convert", self.tsr, "--to=oracle", "-o", path)
        return path

    @functools.cached_property
    def din(self) -> Path:
        """Dinero's binary input: reads of one byte, with a page's number for its address."""
        words = array.array("I", self.oracle.read_bytes())
        low, high = words[1::ORACLE_WORDS], words[2::ORACLE_WORDS]
        if any(high):
            # Addresses have 32 bits. Renumbering regions keeps the low ones, which choose the set.
            regions: dict[tuple[int, int], int] = {}
            for i, page in enumerate(low):
                region = regions.setdefault((high[i], page >> 22), len(regions))
                low[i] = region << 22 | page & 0x3FFFFF
        records = array.array("I", [0, 1]) * len(low)
        records[0::2] = low
        path = self.tsr.with_suffix(".din")
        path.write_bytes(records)
        return path


class Traces:
    def __init__(self, tessera: Tessera) -> None:
        self.tessera = tessera

    @functools.cached_property
    def zipf(self) -> Trace:
        spec = "zipf:pages=4000000,skew=0.9,references=30000000"
        return Trace(self.tessera, "zipf", [1536, 65536, 1048576], "gen", spec)

    @functools.cached_property
    def oltp(self) -> Trace:
        path = Path(os.environ.get("TESSERA_TRACES", "")) / "oltp.lis.gz"
        if not path.exists():
            raise Unavailable("set TESSERA_TRACES to a folder that holds oltp.lis.gz")
        return Trace(self.tessera, "oltp", [1536], "convert", path.resolve(), "--to=tsr")

    @functools.cached_property
    def tlb(self) -> Trace:
        return self.capture("exact", "btree", 4_000_000)

    def capture(self, source: str, workload: str, operations: int) -> Trace:
        program = self.tessera.build / "workloads" / workload
        flags = ["--capture=tlb", f"--tlb-source={source}"]
        command = [str(program), "--operations", str(operations)]
        try:
            return Trace(self.tessera, workload, [1536], "record", *flags, "--", *command)
        except RuntimeError as error:
            raise Unavailable(f"cannot capture from the {source} source: {error}") from error
