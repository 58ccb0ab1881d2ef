"""An ensemble's summary, which is `summary.json`."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from windfarmsim.arrays import Array
from windfarmsim.formats.results.plain_data import INLINE, OPTIONAL, Versioned
from windfarmsim.simulation.expected_energy import ExpectedEnergy
from windfarmsim.statistics.intervals.from_runs import Interval
from windfarmsim.tasks.ensemble.delivery import Judged


@dataclass(frozen=True, eq=False)
class Description:
    """Which statistic something is about."""

    label: str
    #: Such as "ramp", "reserve", "mean_power" or "storage_energy".
    quantity: str
    #: Only ramps and reserves have one.
    period_s: float | None
    #: None for a mean or a share.
    percentile: float | None
    #: "1" for a share.
    unit: str


@dataclass(frozen=True, eq=False)
class Row:
    """A statistic's value and its 95 % interval. An open bound is NaN."""

    about: Description = field(metadata=INLINE)
    estimate: Interval = field(metadata=INLINE)


@dataclass(frozen=True, eq=False)
class DurationCurve:
    """The levels in MW that are exceeded for each share of the time in `DurationCurves.exceeded`."""

    about: Description = field(metadata=INLINE)
    values: Array


@dataclass(frozen=True, eq=False)
class DurationCurves:
    """Of power, and of the ramps and reserves over each period, pooled over the runs."""

    exceeded: Array
    curves: list[DurationCurve]


@dataclass(frozen=True, eq=False)
class Convergence:
    """The estimate and its 95 % interval from the first so many `runs`. All four arrays have one shape."""

    about: Description = field(metadata=INLINE)
    runs: Array
    value: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False)
class RampLimit:
    """The largest ramp allowed over a period, and the share of the time for which a battery must hold it."""

    limit_mw: float
    period_s: float
    storage_share: float


@dataclass(frozen=True, eq=False)
class Condition:
    """One combination of a sweep. `wind` has the keys of the scenario's wind that it sets."""

    wind: dict[str, float]
    runs: int
    mean_power_mw: Interval
    #: The root mean square of the ramps over the headline's period, if it has one.
    ramp_std_mw: Interval | None


@dataclass(frozen=True, eq=False)
class EnsembleSummary(Versioned):
    """What the runs say. `duration_s` and `step_s` are those of the series that the statistics are of."""

    name: str
    seed: int
    runs: int
    turbines: int
    capacity_mw: float
    duration_s: float
    step_s: float
    #: The statistic that a requested precision applies to.
    headline: Description
    ramp_limit: RampLimit | None
    judged: Judged | None = field(metadata=INLINE)
    #: Only under a climate.
    expected_energy: ExpectedEnergy | None = field(metadata=OPTIONAL)
    #: Ramps and reserves are at the grid, and so after any battery.
    statistics: list[Row]
    #: Empty unless the scenario sweeps its wind.
    by_condition: list[Condition]
    duration_curves: DurationCurves
    convergence: list[Convergence]
    notes: list[str]
    #: With every default filled in.
    scenario: dict[str, Any]


class _Described(Protocol):
    @property
    def about(self) -> Description: ...


_Row = TypeVar("_Row", bound=_Described)


def find(
    rows: Iterable[_Row], quantity: str, period: float | None = None, percentile: float | None = None
) -> _Row | None:
    """The first row of this quantity that has this period and percentile."""
    for row in rows:
        if (row.about.quantity, row.about.period_s, row.about.percentile) == (quantity, period, percentile):
            return row
    return None


def rows_on(rows: Iterable[_Row], *quantities: str) -> list[_Row]:
    """All rows of these quantities."""
    return [row for row in rows if row.about.quantity in quantities]


def main_row(rows: Iterable[_Row], headline: Description) -> _Row:
    """The reserve that goes with the headline's ramp, or the mean power where there are no ramps."""
    period = headline.period_s
    row = find(rows, "reserve", period, headline.percentile) if period else find(rows, "mean_power")
    assert row is not None
    return row
