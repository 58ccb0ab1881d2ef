"""Faults of a logger or a sensor in one series: stuck values, implausible values and short gaps."""

import math

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import HOUR, MINUTE, whole_steps
from windfarmsim.statistics.gaps import neighbours

#: Fractions of the rating. A turbine at or under `IDLE` stands still; it may sit there or above `FULL`.
IDLE, FULL = 0.005, 0.97
_PLAUSIBLE_POWER = (-0.1, 1.2)
_PLAUSIBLE_POWER_UNRATED = (-0.5, 5.0)  # of the 99th percentile, which a calm record puts far under rated
_FASTEST_WIND, _CALM = 50.0, 1.0  # m/s
_PRODUCING = 0.1
_CHANCE = 1e-9


def apparent_rating(power: Array) -> float:
    """What stands in for an unknown rating: the 99th percentile of the power above zero, or else NaN."""
    positive = power[(power > 0) & np.isfinite(power)]
    return float(np.percentile(positive, 99)) if positive.size else math.nan


def belies_rating(power: Array, rating: float) -> bool:
    """Whether power is too high so often, and at so many levels, that the rating must be the mistake."""
    over = power[power > _PLAUSIBLE_POWER[1] * rating]
    return over.size > 0.01 * np.isfinite(power).sum() and np.unique(over).size > 10


def implausible_power(power: Array, rating: float, known: bool) -> Array:
    """Where power is far outside the turbine's range. `known` is false for an apparent rating."""
    low, high = _PLAUSIBLE_POWER if known else _PLAUSIBLE_POWER_UNRATED
    return (power < low * rating) | (power > high * rating) | np.isinf(power)


def implausible_wind(speed: Array, load: Array | None) -> Array:
    """Where the wind is negative, beyond belief, or calm although the turbine produces.

    `load` is the turbine's power as a fraction of its rating.
    """
    wrong = (speed < 0) | (speed > _FASTEST_WIND)
    return wrong if load is None else wrong | ((speed < _CALM) & (load > _PRODUCING))


def stuck_power(power: Array, rating: float, step: float) -> Array:
    """Where power repeats for too long. Standing still and running at rated are not being stuck."""
    return _stuck(power, (power > IDLE * rating) & (power < FULL * rating), step)


def stuck_wind(speed: Array, step: float) -> Array:
    """Where the wind repeats for too long. An anemometer may rest in a calm."""
    return _stuck(speed, speed >= _CALM, step)


def _stuck(values: Array, eligible: Array, step: float) -> Array:
    """All but the first value of each run that is too long to be chance.

    Rounding and slow sensors make repeats normal, so the chance of one is taken from the series' own
    runs, the longest tenth of them cut short.
    """
    first = np.r_[True, values[1:] != values[:-1]]
    starts = np.flatnonzero(first)
    lengths, counted = np.diff(starts, append=len(values)), eligible[starts]
    if not counted.any():
        return np.zeros(len(values), bool)
    usual = lengths[counted]
    repeat = 1 - 1 / np.minimum(usual, np.percentile(usual, 90) + 1).mean()
    by_chance = 1 + math.log(_CHANCE) / math.log(max(repeat, _CHANCE))
    shortest = max(3, MINUTE / step, min(by_chance, 12 * HOUR / step))
    return np.repeat(counted & (lengths >= shortest), lengths) & ~first


def short_gap(step: float) -> int:
    """The most steps to interpolate over: three, within the limits of 10 s and 30 min, and at least one."""
    return max(1, whole_steps(min(max(3 * step, 10), 30 * MINUTE), step))


def interpolate_gaps(values: Array, longest: int) -> Array:
    """Fill, in place and by straight lines, inner gaps of up to `longest` steps. Returns where."""
    known = np.isfinite(values)
    if known.all() or not known.any():
        return np.zeros(len(values), bool)
    before, after = neighbours(known)
    short = ~known & (before >= 0) & (after < len(values)) & (after - before <= longest + 1)
    values[short] = np.interp(np.flatnonzero(short), np.flatnonzero(known), values[known])
    return short
