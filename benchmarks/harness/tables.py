"""Markdown tables and the figures in them."""
import math
import statistics
from collections.abc import Iterable, Sequence
from typing import Optional


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [list(header)] + [[str(cell) for cell in row] for row in rows]
    widths = [max(len(row[k]) for row in cells) for k in range(len(header))]
    lines = [" | ".join(cell.ljust(width) for cell, width in zip(row, widths)) for row in cells]
    lines.insert(1, " | ".join("-" * width for width in widths))
    return "".join(f"| {line} |\n" for line in lines)


def small(value: Optional[float]) -> str:
    """An error, to one digit."""
    return "" if value is None else f"{value:.0e}"


def digits(value: float) -> str:
    """Three significant digits, with no exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{value:.0f}"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"


def verdict(value: float, at_most: Optional[float] = None, at_least: Optional[float] = None) -> str:
    if at_most is not None:
        return f"≤ {at_most}, {'met' if value <= at_most else 'missed'}"
    return "" if at_least is None else f"≥ {at_least}, {'met' if value >= at_least else 'missed'}"


def worst(errors: Iterable[float]) -> float:
    """The largest error; unlike max, it does not pass over a NaN."""
    return max(math.inf if math.isnan(error) else error for error in errors)


def paired_ratio(above: Sequence[float], below: Sequence[float]) -> float:
    """The median ratio of the times of the same round. A solver with fewer runs has them reused."""
    rounds = range(max(len(above), len(below)))
    return statistics.median(above[k % len(above)] / below[k % len(below)] for k in rounds)
