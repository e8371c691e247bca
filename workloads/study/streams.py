"""The streams of the study: captured from programs, found among public traces, or generated."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from programs import NOBODY, Program, programs

#: PostgreSQL will not run as root.
AS_NOBODY = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"]
AS_NOBODY += ["--inh-caps=+bpf,+perfmon", "--ambient-caps=+bpf,+perfmon"]
TLB_ENTRIES = 1536
#: A smaller stream of files says too little about a cache.
LEAST_PAGES = 1024
ADVERSARY_SLOTS = 4096
ADVERSARIES = {
    "loop": "loop:pages=3072,rounds=200",
    "stride": "stride:pages=3072,rounds=200",
    "hahb": f"hahb:size={ADVERSARY_SLOTS}",
    "threshold": f"threshold:size={ADVERSARY_SLOTS},rounds=20",
}


@dataclass(frozen=True)
class Stream:
    name: str
    kind: str  #: tlb, page-cache or adversary
    path: Path
    references: int
    pages: int

    @property
    def label(self) -> str:
        return f"{self.name} ({self.kind})" if self.kind != "adversary" else self.name

    @property
    def slots(self) -> int:
        """A page cache has the power of two that is an eighth to a quarter of the footprint."""
        sizes = {"tlb": TLB_ENTRIES, "adversary": ADVERSARY_SLOTS}
        return sizes.get(self.kind, 1 << (self.pages // 8).bit_length())


@dataclass
class Collector:
    """Keeps each trace in `folder`, and makes only those that are not there yet."""

    build: Path
    folder: Path

    def describe(self, name: str, kind: str, path: Path) -> Stream | None:
        command = [str(self.build / "tessera"), "report", str(path), "-m", "lru:size=1"]
        done = subprocess.run([*command, "--json", "-"], capture_output=True, text=True)
        if done.returncode != 0:
            print(f"left out: {done.stderr}", end="", file=sys.stderr)
            return None
        facts = json.loads(done.stdout)["streams"][0]
        if facts["lost"] > 0 or facts["truncated"]:
            raise SystemExit(f"{path} is incomplete; delete it, and run the study again")
        if kind != "adversary" and (facts["kind"] != kind or facts["distinct_pages"] < LEAST_PAGES):
            return None
        return Stream(name, kind, path, facts["references"], facts["distinct_pages"])

    def capture(self, program: Program, kind: str, prefix: Path, trace: Path) -> None:
        print(f"capturing {program.name}: {kind}", file=sys.stderr)
        flags = ["--capture", kind] + ["--tlb-source", "exact", "--small-pages"] * (kind == "tlb")
        work = prefix / "work"
        work.mkdir()
        os.chown(work, NOBODY, NOBODY)
        record = [str(prefix / "bin/tessera"), "record", *flags, "-o", "trace", "--"]
        program.prepare(work)
        with subprocess.Popen(
            AS_NOBODY + record + program.command(kind),
            cwd=work,
            env={"PATH": "/usr/bin:/bin"},
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        ) as recorder:
            try:
                program.drive(work)
                recorder.wait()
            except BaseException:
                os.killpg(recorder.pid, signal.SIGTERM)
                raise
        if recorder.returncode != 0:
            raise SystemExit(f"the capture of {program.name} failed")
        shutil.move(work / "trace", trace)
        shutil.rmtree(work)

    def captured(self) -> list[Stream | None]:
        streams = []
        with tempfile.TemporaryDirectory() as name:
            prefix = Path(name)
            prefix.chmod(0o755)
            install = ["cmake", "--install", str(self.build), "--prefix", name]
            subprocess.run(install, check=True, stdout=subprocess.DEVNULL)
            for program in programs(self.build / "workloads", prefix / "bin"):
                for kind in program.kinds:
                    trace = self.folder / f"{program.name}.{kind}.tsr"
                    if not trace.exists():
                        self.capture(program, kind, prefix, trace)
                    streams.append(self.describe(program.name, kind, trace))
        return streams

    def public(self, folder: Path) -> list[Stream | None]:
        """Files whose names agree up to the first dot are one trace, and the largest is taken."""
        largest: dict[str, Stream] = {}
        for path in sorted(folder.iterdir()):
            name = path.name.split(".")[0]
            stream = self.describe(name, "page-cache", path)
            if stream and (name not in largest or stream.references > largest[name].references):
                largest[name] = stream
        return list(largest.values())

    def adversary(self, name: str) -> Stream | None:
        trace = self.folder / f"{name}.adversary.tsr"
        if not trace.exists():
            command = [str(self.build / "tessera"), "gen", ADVERSARIES[name], "-o", str(trace)]
            subprocess.run(command, check=True)
        return self.describe(name, "adversary", trace)

    def collect(self, public: Path | None) -> list[Stream]:
        self.folder.mkdir(parents=True, exist_ok=True)
        streams = self.captured() + (self.public(public) if public else [])
        return [stream for stream in streams + list(map(self.adversary, ADVERSARIES)) if stream]
