"""Markdown tables, and figures beside their targets."""


def table(heading: list[str], rows: list[list[str]]) -> str:
    lines = [heading, ["---"] + ["--:"] * (len(heading) - 1), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def shown(value: float | None, form: str, scale: float = 1) -> str:
    """A dash stands for a figure that was not given."""
    return "–" if value is None else form.format(value * scale)


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
