"""Projects each subject's misses from a capture, and sets them against its exact answer."""

import sys
from collections.abc import Iterator

from capturing import Settings
from designs import ARITY_HEADINGS
from running import staged
from scoring import Outcome, account
from tables import table

SECONDS = 30
SERVER_SECONDS = 60


def noted(outcome: Outcome) -> Outcome:
    """A part takes minutes, so its rows are shown as they come."""
    print(" | ".join([outcome.capture.stream["source"], *outcome.row()]), file=sys.stderr)
    return outcome


def attached(settings: Settings) -> Iterator[str]:
    outcomes: dict[str, list[Outcome]] = {source: [] for source in settings.sources or ["shadow"]}
    for subject in settings.subjects:
        exact = settings.answers.steady(subject)
        seconds = settings.duration(SERVER_SECONDS if subject.server else SECONDS)
        with staged(subject, settings.build) as stage, stage.steady() as pid:
            for source, found in outcomes.items():
                capture = settings.attach(source, pid, seconds, f"attached-{subject.name}")
                found.append(noted(Outcome(subject.name, exact, capture)))
    for source, found in outcomes.items():
        yield account(f"`{source}`, attached to a steady phase.", found)


def commands(settings: Settings) -> Iterator[str]:
    sources = settings.sources or ["shadow", "probe"]
    outcomes: dict[str, list[Outcome]] = {source: [] for source in sources}
    for subject in filter(lambda each: each.as_command, settings.subjects):
        exact = settings.answers.whole(subject)
        with staged(subject, settings.build) as stage:
            for source, found in outcomes.items():
                found.append(noted(Outcome(subject.name, exact, settings.launch(source, stage))))
    for source, found in outcomes.items():
        yield account(f"`{source}`, over the whole run of a command.", found)


def exact_answers(settings: Settings) -> Iterator[str]:
    heading = ["Program", *ARITY_HEADINGS, "Misses per 1,000 instructions", "Cachegrind / exact"]
    answers = settings.answers
    whole = [each for each in settings.subjects if each.as_command]
    for title, found in (
        ("the steady phases", {each.name: answers.steady(each) for each in settings.subjects}),
        ("the whole runs", {each.name: answers.whole(each) for each in whole}),
    ):
        rows = [
            [name, *(f"{value:.1f}" for value in counts.reductions), f"{counts.mpki:.3g}"]
            + [f"{counts.cachegrind_misses / counts.misses[0]:.3f}"]
            for name, counts in found.items()
        ]
        yield f"The exact answers for {title}.\n\n{table(heading, rows)}"
