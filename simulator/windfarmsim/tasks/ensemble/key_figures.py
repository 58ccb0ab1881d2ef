"""A Monte Carlo study's main numbers in words, for pages and for the terminal. It draws nothing."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from windfarmsim.report.wording import number

#: Part of a summary.
Row = Mapping[str, Any]

MARK = "*"
_BOUNDS = ("value", "low", "high")


def find(
    rows: Iterable[Row], quantity: str, period: float | None = None, level: float | None = None
) -> Row | None:
    """The first row of this quantity that has this period and percentile."""
    wanted = (quantity, period, level)
    return next(
        (row for row in rows if (row["quantity"], row["period_s"], row["percentile"]) == wanted), None
    )


def is_key(row: Row) -> bool:
    """Whether a statistic is one of the few that most people want."""
    if row["quantity"] in ("ramp", "reserve"):
        return bool(row["percentile"] == 99)
    return bool(row["percentile"] is None or row["quantity"].startswith("storage"))


def _numbers(estimate: Row, unit: str, signed: bool) -> list[str | None]:
    """The value and its bounds, with the same decimals, and enough of them to tell the bounds apart."""
    values = [
        None if estimate[key] is None else estimate[key] * (100 if unit == "1" else 1) for key in _BOUNDS
    ]
    value, low, high = values
    scale = max(abs(one) for one in values if one is not None) if signed or not value else abs(value)
    if low is not None and high is not None and high > low:
        scale = min(scale, max(50 * (high - low), scale / 100))
    return [None if one is None else "+" * (signed and one > 0) + number(one, scale) for one in values]


def amount(estimate: Row, unit: str, signed: bool = False) -> str:
    """The value with its unit, marked if it is unreliable. A share is in per cent, and its difference in points."""
    shown = ("points" if signed else "%") if unit == "1" else unit
    return f"{_numbers(estimate, unit, signed)[0]} {shown}{'' if estimate['reliable'] else MARK}"


def interval(estimate: Row, unit: str, signed: bool = False) -> str:
    """The bounds, either of which may be open."""
    _, low, high = _numbers(estimate, unit, signed)
    if low is None:
        return "unbounded" if high is None else f"{high} or less"
    return f"{low} or more" if high is None else f"{low} to {high}"


def cells(row: Row) -> tuple[str, str]:
    """A statistic's value and interval."""
    return amount(row, row["unit"]), interval(row, row["unit"])


def key_rows(summary: Row) -> list[tuple[str, ...]]:
    """The label, value and interval of an ensemble's key statistics."""
    return [(row["label"], *cells(row)) for row in summary["statistics"] if is_key(row)]


def direction(change: Row) -> str | None:
    """'lower' or 'higher', or None unless a difference's interval is reliable and leaves out zero."""
    if not change["reliable"] or change["low"] is None or change["low"] <= 0 <= change["high"]:
        return None
    return "lower" if change["value"] < 0 else "higher"


def finding(change: Row) -> str:
    """What a difference shows, in a few words."""
    return direction(change) or ("no clear difference" if change["reliable"] else "too few runs")


def rows_of(found: Row, scenario: str) -> list[Row]:
    """One scenario's rows in a comparison."""
    return [row for row in found["statistics"] if row["scenario"] == scenario]


def main_row(rows: Iterable[Row], headline: Row) -> Row:
    """The reserve that goes with the headline's ramp, or the mean power where there are no ramps."""
    period = headline["period_s"]
    row = find(rows, "reserve", period, headline["percentile"]) if period else find(rows, "mean_power")
    assert row is not None
    return row


def key_differences(found: Row) -> list[tuple[str, ...]]:
    """A table with its heading: each key statistic at the headline's period, and under it each scenario."""
    table: list[tuple[str, ...]] = [("", "value", "difference", "95 % interval", "")]
    for row in found["statistics"]:
        if not is_key(row) or row["period_s"] not in (None, found["headline"]["period_s"]):
            continue
        change, unit = row["difference"], row["unit"]
        if change:
            rest = (amount(change, unit, True), interval(change, unit, True), finding(change))
        else:
            rest = ("", "", "")
            table.append((row["label"], "", *rest))
        table.append((f"  {row['scenario']}", amount(row, unit), *rest))
    return table


def verdicts(found: Row, name: Callable[[str], str] = str) -> list[str]:
    """For each scenario after the first, how its reserve and its mean power compare with the first's."""
    base, *others = (scenario["name"] for scenario in found["scenarios"])
    sentences = []
    for other in others:
        rows = rows_of(found, other)
        chosen = {row["label"]: row for row in (main_row(rows, found["headline"]), rows[0])}
        sentences.append(f"{name(other)} against {name(base)}. {' '.join(map(_verdict, chosen.values()))}")
    return sentences


def _verdict(row: Row) -> str:
    change, unit = row["difference"], row["unit"]
    subject = f"The {row['label'].lower()}{',' if row['percentile'] else ''}"
    bounds = f"95 % interval {interval(change, unit, True)}"
    if way := direction(change):
        return f"{subject} is {amount(change, unit, True).lstrip('+−')} {way} ({bounds})."
    includes = change["low"] is not None and change["low"] <= 0 <= change["high"]
    reasons = ["the interval includes zero"] * includes + ["there are too few runs"] * (
        not change["reliable"]
    )
    size = amount({**change, "reliable": True}, unit, True)
    return f"{subject} differs by {size} ({bounds}), but {' and '.join(reasons)}, so that may be chance."


def rose_rows(roses: Mapping[str, Row]) -> list[tuple[str, ...]]:
    """For each scenario: its speed, and the directions in which it fluctuates least and most."""
    table: list[tuple[str, ...]] = []
    for scenario, rose in roses.items():
        ranked = sorted(zip(rose["ramp_std_mw"], rose["direction"], strict=True))
        extremes = [
            f"{label} {number(size, ranked[-1][0])} MW from {angle}°"
            for label, (size, angle) in (("least", ranked[0]), ("most", ranked[-1]))
        ]
        table.append((scenario, f"at {rose['speed']:.1f} m/s", *extremes))
    return table
