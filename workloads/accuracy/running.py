"""Runs a subject in a scratch folder: to its end, or in its steady phase for as long as needed."""

import os
import resource
import shlex
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from subjects import LENGTH, PROGRAMS, Subject

NOBODY = 65534
#: More work than any capture outlasts, which still fits in the 32 bits that some clients count in.
ENDLESS = 2_000_000_000
LONGEST_LIFE = 900
#: Nothing else is inherited, since a locale or a hash seed would change the work.
ENVIRONMENT = {"PATH": os.environ["PATH"], "LC_ALL": "C", "PYTHONHASHSEED": "0"}


class Failure(Exception):
    """A subject or a tool did not do its job."""


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def at_length(words: Sequence[str], length: int) -> list[str]:
    return [word.replace(LENGTH, str(length)) for word in words]


@dataclass(frozen=True)
class Stage:
    """A subject, with the folder in which it has been prepared."""

    subject: Subject
    folder: Path

    @contextmanager
    def started(self, command: Sequence[str]) -> Iterator["subprocess.Popen[bytes]"]:
        """The command ends with the block, or with this process if that is killed."""
        user = [f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"]
        launcher = ["setpriv", *(user if self.subject.unprivileged else []), "--pdeathsig=TERM"]
        with open(self.folder / "errors", "ab") as errors:
            process = subprocess.Popen(
                [*launcher, *command],
                cwd=self.folder,
                env=ENVIRONMENT,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                start_new_session=True,
            )
        try:
            yield process
        finally:
            # PostgreSQL must be asked, or it leaves its shared memory behind.
            for ending in (signal.SIGTERM, signal.SIGKILL):
                if process.poll() is None:
                    os.killpg(process.pid, ending)
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(20)

    def failure(self, what: str) -> Failure:
        errors = (self.folder / "errors").read_text(errors="replace").splitlines()
        return Failure("\n".join([f"{self.subject.name}: {what}", *errors[-10:]]))

    def await_success(self, process: "subprocess.Popen[bytes]") -> None:
        if process.wait(LONGEST_LIFE) != 0:
            raise self.failure(f"{process.args!r} ended with status {process.returncode}")

    def shell(self, script: str) -> None:
        with self.started(["sh", "-ec", script]) as process:
            self.await_success(process)

    def fill_server(self, process: "subprocess.Popen[bytes]") -> None:
        assert self.subject.server
        deadline = time.monotonic() + 120
        while process.poll() is None and time.monotonic() < deadline:
            with self.started(["sh", "-c", self.subject.server.ping]) as ping:
                if ping.wait() == 0:
                    return self.shell(self.subject.server.fill)
            time.sleep(0.1)
        raise self.failure("the server did not start")

    def run(self, length: int, wrapper: Sequence[str] = ()) -> None:
        """Runs the subject to its end, as the argument of `wrapper`."""
        with self.started([*wrapper, *at_length(self.subject.command, length)]) as process:
            if server := self.subject.server:
                self.fill_server(process)
                for script in at_length([server.load, server.stop], length):
                    self.shell(script)
            self.await_success(process)

    @contextmanager
    def serving(self) -> Iterator[int]:
        """Gives the id of the server, which is full and idle."""
        with self.started(self.subject.command) as process:
            self.fill_server(process)
            yield process.pid

    @contextmanager
    def steady(self) -> Iterator[int]:
        """Gives the id of a process that is in the subject's steady phase, and stays there."""
        subject = self.subject
        if subject.server:
            load = at_length(["sh", "-c", f"exec {subject.server.load}"], ENDLESS)
            with self.serving() as pid, self.busy(load):
                time.sleep(1)
                yield pid
        elif subject.short is None:
            loop = f"for round in $(seq {LONGEST_LIFE}); do {shlex.join(subject.command)}; done"
            with self.busy(["sh", "-ec", loop]) as process:
                yield process.pid
        else:
            # CPU time tells how far a run has come, however busy the machine is.
            before = children_cpu_seconds()
            self.run(subject.short)
            start_up = children_cpu_seconds() - before
            with self.busy(at_length(subject.command, subject.long * 1000)) as process:
                while process.poll() is None and cpu_seconds(process.pid) < 1.3 * start_up + 0.2:
                    time.sleep(0.05)
                yield process.pid

    @contextmanager
    def busy(self, command: Sequence[str]) -> Iterator["subprocess.Popen[bytes]"]:
        """The command must outlast the block, or the block has measured something else."""
        with self.started(command) as process:
            yield process
            if process.poll() is not None:
                raise self.failure(f"it ended while it was measured, with {process.returncode}")


@contextmanager
def staged(subject: Subject, build: Path) -> Iterator[Stage]:
    with tempfile.TemporaryDirectory(prefix="tessera-") as folder:
        if subject.unprivileged:
            os.chown(folder, NOBODY, NOBODY)
        stage = Stage(subject, Path(folder))
        places = {"WORKLOADS": build / "workloads", "PROGRAMS": PROGRAMS}
        settings = [f"{name}={shlex.quote(str(path))}" for name, path in places.items()]
        stage.shell("\n".join([*settings, subject.prepare]))
        yield stage
