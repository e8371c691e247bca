"""A result as a plot and as a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure as Canvas

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
MARKERS = "osD^vP"


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


@dataclass
class Figure:
    name: str
    x_label: str
    y_label: str
    series: list[str]
    y_scale: str = "linear"
    x_scale: str = "log"
    #: Series that come from a theorem, and are drawn dashed.
    bounds: Sequence[str] = ()
    rows: dict[float, Sequence[float]] = field(default_factory=dict)

    def column(self, series: str) -> list[float]:
        return [row[self.series.index(series)] for row in self.rows.values()]

    def markdown(self) -> str:
        lines = [[self.x_label, *self.series], ["---:"] * (len(self.series) + 1)]
        lines += [[number(x), *map(number, row)] for x, row in self.rows.items()]
        table = "".join(f"| {' | '.join(cells)} |\n" for cells in lines)
        return (
            f"![{self.y_label} against {self.x_label}](plots/{self.name}.svg)\n\n"
            f"<details><summary>The figures: {self.y_label}</summary>\n\n{table}\n</details>\n"
        )

    def draw(self, folder: Path) -> None:
        canvas = Canvas(figsize=(7, 3.2), layout="constrained")
        axes = canvas.add_subplot(xlabel=self.x_label, ylabel=self.y_label)
        axes.set(xscale=self.x_scale, yscale=self.y_scale)
        for series, colour, marker in zip(self.series, cycle(COLOURS), cycle(MARKERS)):
            if series in self.bounds:
                style = {"linestyle": "--" if series == self.bounds[0] else ":", "color": "black"}
            else:
                style = {"marker": marker, "color": colour, "markerfacecolor": "none"}
            axes.plot(list(self.rows), self.column(series), label=series, **style)
        axes.set_xticks(list(self.rows), [number(x) for x in self.rows])
        axes.minorticks_off()
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        # The same results then give the same file.
        with matplotlib.rc_context({"svg.hashsalt": "tessera", "svg.fonttype": "none"}):
            canvas.savefig(folder / f"{self.name}.svg", metadata={"Date": None, "Creator": None})
