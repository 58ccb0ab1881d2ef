"""A Monte Carlo study's main numbers in words, for pages and for the terminal. It draws nothing."""

from collections.abc import Iterable

from windfarmsim.durations import format_duration
from windfarmsim.report.wording import known, number
from windfarmsim.statistics.intervals.from_runs import Interval
from windfarmsim.tasks.ensemble.result import Description, EnsembleSummary

MARK = "*"
CHANCE = "Intervals cover the chance in the runs, and not any error of the model or its inputs."


def is_key(about: Description) -> bool:
    """Whether a statistic is one of the few that most people want."""
    if about.quantity in ("ramp", "reserve"):
        return about.percentile == 99
    return about.percentile is None or about.quantity.startswith("storage")


def _numbers(estimate: Interval, unit: str, signed: bool) -> list[str | None]:
    """The value and its bounds, with the same decimals, and enough of them to tell the bounds apart."""
    factor = 100 if unit == "1" else 1
    values = [known(factor * one) for one in (estimate.value, estimate.low, estimate.high)]
    value, low, high = values
    scale = max(abs(one) for one in values if one is not None) if signed or not value else abs(value)
    if low is not None and high is not None and high > low:
        scale = min(scale, max(50 * (high - low), scale / 100))
    return [None if one is None else "+" * (signed and one > 0) + number(one, scale) for one in values]


def amount(estimate: Interval, unit: str, signed: bool = False) -> str:
    """The value with its unit, marked if it is unreliable. A share is in per cent, and its difference in points."""
    shown = ("points" if signed else "%") if unit == "1" else unit
    return f"{_numbers(estimate, unit, signed)[0]} {shown}{'' if estimate.reliable else MARK}"


def interval(estimate: Interval, unit: str, signed: bool = False) -> str:
    """The bounds, either of which may be open."""
    _, low, high = _numbers(estimate, unit, signed)
    if low is None:
        return "unbounded" if high is None else f"{high} or less"
    return f"{low} or more" if high is None else f"{low} to {high}"


def cells(estimate: Interval, unit: str) -> tuple[str, str]:
    """A statistic's value and interval."""
    return amount(estimate, unit), interval(estimate, unit)


def key_rows(summary: EnsembleSummary) -> list[tuple[str, ...]]:
    """The label, value and interval of an ensemble's key statistics."""
    return [
        (row.about.label, *cells(row.estimate, row.about.unit))
        for row in summary.statistics
        if is_key(row.about)
    ]


def record_length(summary: EnsembleSummary) -> str:
    """Such as '2 h at 1 s'."""
    return f"{format_duration(summary.duration_s)} at {format_duration(summary.step_s)}"


def footnote(estimates: Iterable[Interval]) -> str:
    """What the mark means, if any of these carries it."""
    weak = any(not estimate.reliable for estimate in estimates)
    return f" {MARK} Too few runs: the interval may be too narrow, or open at one end." * weak
