"""Sets projections against exact answers: a row for each program, and a summary against targets."""

from dataclasses import dataclass
from statistics import fmean, median

from capturing import Capture, Reduction
from designs import ARITY_HEADINGS
from exact import Counts
from tables import shown, table, verdict

MEAN_ERROR = 1
WORST_ERROR = 3
MPKI_ERROR = 15
MEDIAN_WIDTH = 8
SHARE_HELD = 90
#: A source may admit that it cannot tell for the compiler, and for one other program.
HARD_CASE = "cc1plus"
OTHERS_EXCUSED = 1
#: An interval of more points than this is such an admission.
WIDE = 2 * MEDIAN_WIDTH


def holds(exact: float, estimate: Reduction) -> bool:
    """To the tenth of a point that is printed, since the exact answers are no finer."""
    return round(estimate.low, 1) <= round(exact, 1) <= round(estimate.high, 1)


def cells(exact: list[float], estimates: list[Reduction]) -> list[str]:
    if not estimates:
        return [f"{value:.1f} / –" for value in exact]
    return [
        f"{value:.1f} / {seen.value:.1f} ({seen.low:.1f} to {seen.high:.1f})"
        for value, seen in zip(exact, estimates)
    ]


@dataclass(frozen=True)
class Outcome:
    name: str
    exact: Counts
    capture: Capture

    @property
    def pairs(self) -> list[tuple[float, Reduction]]:
        return list(zip(self.exact.reductions, self.capture.reductions))

    @property
    def errors(self) -> list[float]:
        return [abs(seen.value - exact) for exact, seen in self.pairs]

    @property
    def mpki_error(self) -> float | None:
        """In percent."""
        mpki = self.capture.mpki
        return None if mpki is None else 100 * (mpki / self.exact.mpki - 1)

    @property
    def admits_trouble(self) -> bool:
        """It gave no number, or a wide interval and none that is wrong."""
        wide = any(seen.high - seen.low > WIDE for _, seen in self.pairs)
        return not self.pairs or (wide and all(holds(*pair) for pair in self.pairs))

    def row(self) -> list[str]:
        mpki = f"{self.exact.mpki:.3g} / {shown(self.capture.mpki, '{:.3g}')}"
        return [
            self.name,
            *cells(self.exact.reductions, self.capture.reductions),
            mpki + ("" if self.mpki_error is None else f" ({self.mpki_error:+.0f}%)"),
            shown(self.capture.stream.get("verified_share"), "{:.0f}%", 100),
            f"{self.capture.seconds:.0f}",
        ]


def excused(outcomes: list[Outcome]) -> list[Outcome]:
    """Those that the targets let go. A program with no number has the first claim."""
    troubled = [each for each in outcomes if each.admits_trouble]
    others = [each for each in troubled if each.name != HARD_CASE]
    others.sort(key=lambda each: max(each.errors, default=float("inf")), reverse=True)
    return [each for each in troubled if each.name == HARD_CASE] + others[:OTHERS_EXCUSED]


def figures(outcomes: list[Outcome]) -> list[float | None]:
    """In the order of the summary's rows."""
    pairs = [pair for each in outcomes for pair in each.pairs]
    if not pairs:
        return [None] * 5
    errors = [error for each in outcomes for error in each.errors]
    rates = [each.mpki_error for each in outcomes if each.pairs]
    return [
        fmean(errors),
        max(errors),
        None if None in rates else max(abs(rate or 0) for rate in rates),
        median(seen.high - seen.low for _, seen in pairs),
        100 * fmean(holds(*pair) for pair in pairs),
    ]


def summary(outcomes: list[Outcome]) -> str:
    let_go = excused(outcomes)
    judged = [each for each in outcomes if each not in let_go]
    targets = [
        ("Mean error, in points", "at most", MEAN_ERROR),
        ("Worst error, in points", "at most", WORST_ERROR),
        ("Worst error of misses per 1,000 instructions, in percent", "at most", MPKI_ERROR),
        ("Median width of an interval, in points", "at most", MEDIAN_WIDTH),
        ("Intervals that hold the exact value, in percent", "at least", SHARE_HELD),
    ]
    rows = []
    for (label, side, target), overall, value in zip(targets, figures(outcomes), figures(judged)):
        met = value is not None and (value <= target if side == "at most" else value >= target)
        numbers = [shown(overall, "{:.2f}"), shown(value, "{:.2f}")]
        rows.append([label, *numbers, f"{side} {target}", verdict(met)])
    silent = [[each.name for each in some if not each.pairs] for some in (outcomes, judged)]
    names = [", ".join(some) or "none" for some in silent]
    rows.append(["Programs with no number", *names, "none", verdict(not silent[1])])
    without = ", ".join(each.name for each in let_go) or "none"
    return table(["", "All", f"Without those excused ({without})", "Target", ""], rows)


def account(title: str, outcomes: list[Outcome]) -> str:
    heading = ["Program", *ARITY_HEADINGS, "Misses per 1,000 instructions", "Proved", "Seconds"]
    reasons = [
        f"- {each.name}: "
        + " ".join([each.capture.stream["conclusion"], *each.capture.stream["notes"]])
        for each in outcomes
        if not each.pairs or each in excused(outcomes)
    ]
    sections = [
        f"{title} Each cell is exact / projected (interval), with reductions in percent.",
        table(heading, [each.row() for each in outcomes]),
        summary(outcomes),
        "\n".join(reasons),
    ]
    return "\n\n".join(filter(None, sections))
