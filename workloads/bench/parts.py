"""The parts of the benchmark. Each adds its rows to the table."""

import json
import os
import re
import shutil

from timing import Run, Table, Unavailable, measure, run_once
from traces import Trace, Traces, misses_in

SIMPLE_POLICIES = ["lru", "fifo", "clock", "sieve"]


def peer(variable: str) -> str:
    program = shutil.which(os.environ.get(variable, ""))
    if program is None:
        raise Unavailable(f"set {variable}; docs/measurements.md says to what")
    return os.path.abspath(program)


def dinero(table: Table, trace: Trace) -> None:
    program = peer("TESSERA_DINERO")
    tessera = trace.tessera
    for size in trace.sizes:
        slots = 1 << (size - 1).bit_length()  # Dinero takes only powers of two.
        sets = f"lru:size={size},ways={16 * size // slots}"
        for arity in (1, 4):
            shape = ["-l1-dsize", str(slots * arity), "-l1-dbsize", str(arity), "-l1-dassoc", "16"]
            theirs = measure([program, *shape, "-informat", "b"], tessera.folder, trace.din)
            same = f"lru:size={slots},ways=16,index=mod,arity={arity},present=all,scope=shared"
            counts = re.findall(r"Demand Misses\s+(\d+)", theirs.output)
            # The export, like Dinero's input, has no invalidations.
            table.check(same, tessera.misses(trace.oracle, same), int(counts[0]))

            targets = {sets if arity == 1 else f"{sets},arity={arity}": 12}
            if arity == 1:
                targets |= {f"{name}:size={size}": 8 for name in ("heatsink", "dlru", "drandom")}
            for spec, target in targets.items():
                ours = tessera.measure("report", trace.tsr, "-m", spec)
                table.speedup(trace.name, spec, ours, "Dinero IV", theirs, target)


def cachesim(table: Table, trace: Trace) -> None:
    program = peer("TESSERA_CACHESIM")
    for name in [*SIMPLE_POLICIES, "arc", "s3fifo", "opt"]:
        for size in trace.sizes:
            work = ["belady" if name == "opt" else name, str(size)]
            flags = ["--ignore-obj-size=1", "--num-thread=1"]
            theirs = measure(
                [program, trace.oracle, "oracleGeneral", *work, *flags], trace.tessera.folder
            )
            spec = f"{name}:size={size}"
            ours = trace.tessera.measure("report", trace.oracle, "-m", spec)
            target = 10 if name in SIMPLE_POLICIES else 5
            table.speedup(trace.name, spec, ours, "cachesim", theirs, target)
            # It prints its miss ratio to four places.
            ratio = float(re.findall(r"req, miss ratio ([\d.]+)", theirs.output)[-1])
            table.check(spec, misses_in(ours), ratio * trace.references, 5.1e-5 * trace.references)


def library(table: Table, trace: Trace) -> None:
    program = peer("TESSERA_CACHESIM_LIBRARY")
    for name in SIMPLE_POLICIES:
        for size in trace.sizes:
            theirs = measure([program, trace.oracle, name, str(size)], trace.tessera.folder)
            spec = f"{name}:size={size}"
            ours = trace.tessera.measure("report", trace.oracle, "-m", spec)
            table.speedup(trace.name, spec, ours, "libCacheSim", theirs, 2)
            table.check(spec, misses_in(ours), int(theirs.output))


def curve(table: Table, trace: Trace) -> None:
    program = peer("TESSERA_IAF")
    ours = trace.tessera.measure("curve", trace.oracle)
    points = json.loads(ours.output)["streams"][0]["curve"]
    sizes = [str(point["size"]) for point in points]
    command = ["env", "OMP_NUM_THREADS=1", program, str(trace.oracle), *sizes]
    theirs = measure([*command], trace.tessera.folder)
    table.speedup(trace.name, "the exact LRU curve", ours, "IAF", theirs, 5)
    for point, misses in zip(points, theirs.output.split(), strict=True):
        table.check(f"the curve at {point['size']}", point["misses"], int(misses))


def kernel(table: Table, traces: Traces) -> None:
    trace = traces.zipf
    program = trace.tessera.build / "workloads" / "bench-kernel"
    lines = run_once([program, trace.tsr, *map(str, trace.sizes)], trace.tessera.folder).output
    for spec, path, seconds, misses, bare_seconds, bare_misses in map(
        str.split, lines.splitlines()
    ):
        ours, bare = Run(float(seconds)), Run(float(bare_seconds))
        table.speedup(trace.name, f"{spec} in memory", ours, f"bare {path}", bare, 0.7)
        table.check(f"{spec} on {path}", int(misses), int(bare_misses))


def sweep(table: Table, traces: Traces) -> None:
    trace = traces.zipf
    grids = ["lru:size={1Ki..128Ki},ways={2,4,8,16}", "heatsink:size={1Ki..128Ki},ways={4,8}"]
    grids += ["dlru:size={1Ki..128Ki}", "fifo:size={1Ki..128Ki},ways=8"]
    flags = [f"--model={grid}" for grid in grids]
    one, two = (
        trace.tessera.run("sweep", trace.tsr, *flags, "-o", f"sweep-{n}", f"--threads={n}")
        for n in (1, 2)
    )
    table.speedup(trace.name, "a sweep of 64 models, on two threads", two, "one thread", one, 1.8)


def scaling(table: Table, traces: Traces) -> None:
    """Both lengths touch nearly every page, since memory may grow with the pages."""
    tessera = traces.tessera
    spec = "zipf:pages=100000,references={}"
    short, long = (Trace(tessera, str(n), [], "gen", spec.format(n)) for n in (4 << 20, 40 << 20))
    models = [f"--model={name}:size=4Ki" for name in ("lru", "heatsink", "arc", "opt")]
    for command, *flags in (["report", *models], ["curve"]):
        once, tenfold = (tessera.measure(command, trace.tsr, *flags) for trace in (short, long))
        assert once.mebibytes and tenfold.mebibytes
        work = f"{command}, ten times the references"
        table.limit("small zipf", f"{work}: time", tenfold.seconds / once.seconds, 11)
        table.limit(
            "small zipf", f"{work}: memory", round(tenfold.mebibytes / once.mebibytes, 1), 1
        )


def size(table: Table, traces: Traces) -> None:
    for source, operations in (("exact", 100_000), ("probe", 20_000_000)):
        for workload in ("gups", "hash-join"):
            trace = traces.capture(source, workload, operations)
            each = trace.tsr.stat().st_size / trace.references
            table.limit(trace.name, f"bytes for a reference, from the {source} source", each, 4)


AGAINST_PEERS = [dinero, cachesim, library, curve]
ON_ITS_OWN = [kernel, sweep, scaling, size]
