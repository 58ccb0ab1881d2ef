"""Failures and low-wind shutdowns in one farm, after Jungblut, Bette and Guhr (section II B).

Their thresholds are for 100 turbines of 3 MW at 10 s. Here they are fractions of the farm and of the
rating, and lengths of time.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.sparse.csgraph import connected_components

from windfarmsim.arrays import Array
from windfarmsim.durations import HOUR, MINUTE
from windfarmsim.statistics.cleaning.faults import IDLE
from windfarmsim.statistics.gaps import neighbours, ratio

_LINK = 5000.0  # m: turbines this close belong to one farm
LARGEST_TURBINE = 25.0  # MW: anything larger is a whole site
_CUT_IN, _STORM = 4.0, 20.0  # m/s
_DENSITY, _EXCESS_DENSITY = 0.6, 0.1
_SHORTFALL, _PRODUCING, _LOW = 1 / 3, 0.1, 0.05  # of the rating
_COLLECTIVE = 0.2  # of the farm
_DEEPEST_WAKE = 0.2  # of what the others produce


@dataclass(frozen=True, eq=False)
class Stops:
    """Masks over time for one turbine. Every step is in one of them at most."""

    #: Failures: long without data, alone; or recorded at or near zero while the others produce.
    silent: Array
    standing: Array
    #: Without data, with much of the farm, in a low wind.
    shutdown: Array


def farms(x: Array, y: Array, rating: Array) -> list[Array]:
    """The turbines of each farm: chains of neighbours. Those without a position count as one farm."""
    unplaced = np.isnan(x) | np.isnan(y)
    turbine = ~(rating > LARGEST_TURBINE)
    near = np.hypot(x[:, None] - x, y[:, None] - y) <= _LINK
    linked = (near | np.outer(unplaced, unplaced)) & np.outer(turbine, turbine)
    count, labels = connected_components(linked, directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]


def find_stops(
    power: Array, speed: Array | None, rating: Array, members: Array, step: float
) -> Iterator[Stops]:
    """The stops of each of `members`, two or more rows of `power` and `speed` (turbine, time).

    The farm's totals are taken first, so the caller may fill a turbine's row once it has its stops.
    """
    load_total, present = row_totals(power, members, rating)
    absent = len(members) - present
    farm_wind = np.full(power.shape[1], np.nan) if speed is None else ratio(*row_totals(speed, members))
    half_day, ten_minutes = max(3, round(12 * HOUR / step)), max(1, round(10 * MINUTE / step))
    for turbine in members:
        load = power[turbine] / rating[turbine]
        missing = np.isnan(load)
        wind = farm_wind if speed is None else np.where(np.isnan(speed[turbine]), farm_wind, speed[turbine])
        others = ratio(load_total - np.nan_to_num(load), present - ~missing)

        density = _sliding_mean(missing, half_day)
        excess = _sliding_mean(missing - (absent - missing) / (len(members) - 1), half_day)
        alone = missing & (density > _DENSITY) & (_sliding_mean(excess, half_day) > _EXCESS_DENSITY)
        silent = _whole_runs(missing, alone)

        own, rest = _sliding_mean(load, ten_minutes), _sliding_mean(others, ten_minutes)
        far_under = (own - rest < -_SHORTFALL) & (np.maximum(own, load) < _DEEPEST_WAKE * rest)
        idle = load <= IDLE
        weather = (wind < _CUT_IN) | (wind > _STORM)
        failed = ~missing & ~weather & (far_under | (idle & (rest > _PRODUCING)))
        standing = ~missing & _between(failed, idle | missing | failed)

        together = missing & ~silent & (absent > max(_COLLECTIVE * len(members), 1))
        yield Stops(silent, standing, together & _in_low_wind(load, wind))


def row_totals(values: Array, rows: Array, scale: Array | None = None) -> tuple[Array, Array]:
    """At each step, the sum of the known values in `rows`, each over its `scale`, and their number."""
    total, count = np.zeros(values.shape[1]), np.zeros(values.shape[1], np.int32)
    for row in rows:
        scaled = values[row] if scale is None else values[row] / scale[row]
        known = np.isfinite(scaled)
        np.add(total, scaled, out=total, where=known)
        count += known
    return total, count


def _sliding_mean(values: Array, width: int) -> Array:
    known = np.isfinite(values)
    total, share = (
        uniform_filter1d(part.astype(float), min(width, 2 * len(values)), mode="constant")
        for part in (np.where(known, values, 0), known)
    )
    return ratio(total, share.round(9))  # the filter leaves dust where nothing is known


def _whole_runs(runs: Array, marked: Array) -> Array:
    """The runs of true values that hold a marked step."""
    label = np.cumsum(~runs)
    return runs & np.isin(label, label[marked], kind="table")


def _between(marked: Array, bridge: Array) -> Array:
    """The marked steps, and those between two of them with nothing but `bridge` on the way."""
    if not marked.any():
        return marked
    (last, following), (opened, closed) = neighbours(marked), neighbours(~bridge)
    return (last > opened) & (following < closed)


def _in_low_wind(load: Array, wind: Array) -> Array:
    """Where a gap began at low power, and the wind is under cut-in or, if unknown, it ends at low power.

    The paper takes any unknown wind as low, which would turn a logger's outage into a shutdown.
    """
    before, after = neighbours(np.isfinite(load))
    low = np.r_[load < _LOW, False]  # the extra value serves both ends of the record
    return low[before] & np.where(np.isnan(wind), low[after], wind < _CUT_IN)
