"""The cleaning rules in their order, and the farm's total as it ran."""

from collections import Counter
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.statistics.cleaning import faults
from windfarmsim.statistics.cleaning.stops import farms, find_stops, row_totals
from windfarmsim.statistics.gaps import ratio

_ENOUGH_COMPLETE = 0.5  # of the steps that could be scaled up
_ENOUGH_PRESENT = 0.5  # of the capacity


class Flag(IntEnum):
    """Where a value of power came from."""

    MEASURED = 0
    INTERPOLATED = 1
    SHUTDOWN_FILL = 2
    FAILURE_FILL = 3
    MISSING = 4


@dataclass(frozen=True, eq=False)
class Total:
    """A farm's power in MW, NaN where unknown. `scaled` steps were scaled up from the turbines present."""

    power: Array
    scaled: int


@dataclass(frozen=True, eq=False)
class CleanPower:
    """Flags of shape (turbine, time), the farm's power as it ran, and how many values each rule touched."""

    flag: Array
    total: Total
    counts: dict[str, int]


def has_data(series: Array) -> Array:
    """Which rows of (turbine, time) hold any value."""
    return np.array([np.isfinite(row).any() for row in series], bool)


def credible_ratings(power: Array, rated: Array) -> Array:
    """`rated`, with NaN where the record belies it."""
    return np.where([faults.belies_rating(*pair) for pair in zip(power, rated, strict=True)], np.nan, rated)


def ratings(power: Array, rated: Array) -> Array:
    """`rated`, with what the record suggests in place of NaN. It is 1 for a turbine that never produces."""
    found = [
        known if known > 0 else faults.apparent_rating(row) for row, known in zip(power, rated, strict=True)
    ]
    return np.nan_to_num(np.array(found, float), nan=1.0)


def farm_total(power: Array, rating: Array) -> Total:
    """The sum over the turbines that have any data, at the steps where they all do.

    If that is under half of the steps at which half the capacity is known, those steps are scaled up
    by capacity instead.
    """
    total, present, complete = (
        np.zeros(power.shape[1]),
        np.zeros(power.shape[1]),
        np.ones(power.shape[1], bool),
    )
    capacity = 0.0
    for row, size in zip(power, rating, strict=True):
        known = np.isfinite(row)
        if known.any():
            np.add(total, row, out=total, where=known)
            present += size * known
            complete &= known
            capacity += size
    usable = (present > 0) & (present >= _ENOUGH_PRESENT * capacity)
    if complete.sum() >= _ENOUGH_COMPLETE * usable.sum():
        return Total(np.where(complete & usable, total, np.nan), 0)
    scaled = np.where(usable, ratio(total * capacity, present), np.nan)
    return Total(scaled, int((usable & ~complete).sum()))


def clean_wind(speed: Array, power: Array | None, rated: Array, step: float) -> dict[str, int]:
    """Clean `speed` (turbine, time) in place, and count what each rule touched."""
    counts: Counter[str] = Counter()
    for turbine, row in enumerate(speed):
        counts["absent"] += int(np.isnan(row).sum())
        load = None
        if power is not None:
            load = power[turbine] / rated[turbine]
            load[faults.implausible_power(load, 1.0, True)] = np.nan
        counts["implausible"] += _discard(row, faults.implausible_wind(row, load))
        counts["stuck"] += _discard(row, faults.stuck_wind(row, step))
        counts["interpolated"] += int(faults.interpolate_gaps(row, faults.short_gap(step)).sum())
        counts["missing"] += int(np.isnan(row).sum())
    return dict(counts)


def clean_power(
    power: Array, speed: Array | None, x: Array, y: Array, rated: Array, step: float
) -> CleanPower:
    """Clean and fill `power` (turbine, time) in place. Positions and ratings may be NaN."""
    rating = ratings(power, rated)
    flag = np.zeros(power.shape, np.int8)
    counts: Counter[str] = Counter()
    for turbine, row in enumerate(power):
        counts["absent"] += int(np.isnan(row).sum())
        counts["implausible"] += _discard(
            row, faults.implausible_power(row, rating[turbine], rated[turbine] > 0)
        )
        counts["stuck"] += _discard(row, faults.stuck_power(row, rating[turbine], step))
        flag[turbine, faults.interpolate_gaps(row, faults.short_gap(step))] = Flag.INTERPOLATED

    counts.update(failure_without_data=0, failure_standing=0)
    live = np.flatnonzero(has_data(power))  # a mast among the turbines has not failed
    groups = [live[members] for members in farms(x[live], y[live], rating[live]) if len(members) > 1]
    for members in groups:
        for turbine, stops in zip(members, find_stops(power, speed, rating, members, step), strict=True):
            row = power[turbine]
            if stops.shutdown.any():
                row[stops.shutdown] = row[faults.neighbours(np.isfinite(row))[0][stops.shutdown]]
            flag[turbine, stops.shutdown] = Flag.SHUTDOWN_FILL
            flag[turbine, stops.silent | stops.standing] = Flag.FAILURE_FILL
            counts["failure_without_data"] += int(stops.silent.sum())
            counts["failure_standing"] += int(stops.standing.sum())

    total = farm_total(power, rating)
    for members in groups:
        _fill_failures(power, flag, rating, members)
    for row, flags in zip(power, flag, strict=True):
        flags[np.isnan(row)] = Flag.MISSING
        tally = np.bincount(flags, minlength=len(Flag))
        counts.update({kind.name.lower(): int(tally[kind]) for kind in Flag})
    return CleanPower(flag, total, dict(counts))


def _discard(values: Array, wrong: Array) -> int:
    values[wrong] = np.nan
    return int(wrong.sum())


def _fill_failures(power: Array, flag: Array, rating: Array, members: Array) -> None:
    """Give each failed turbine the mean load of the others, shutdown fills included as in the paper."""
    for turbine in members:
        power[turbine, flag[turbine] == Flag.FAILURE_FILL] = np.nan
    load = ratio(*row_totals(power, members, rating))
    for turbine in members:
        failed = flag[turbine] == Flag.FAILURE_FILL
        power[turbine, failed] = load[failed] * rating[turbine]
