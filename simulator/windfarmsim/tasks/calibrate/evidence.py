"""The statistics of a record that calibration matches, each tied to one group of parameters."""

from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import HOUR, MINUTE
from windfarmsim.power.curve import SiteCurve
from windfarmsim.statistics.gaps import mean_over_turbines, nan_block_means
from windfarmsim.tasks.hindcast.agreement import Statistics, statistics
from windfarmsim.tasks.hindcast.compared_series import Record, equivalent_wind

#: Of the farm's mean wind.
LEVELS = np.array([0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 0.995])
_SPELL = 6 * HOUR


@dataclass(frozen=True, eq=False)
class Evidence:
    """Of one record, or the mean over several."""

    statistics: Statistics
    #: The farm's mean wind at LEVELS, as measured and as its power implies. NaN where that says nothing.
    quantiles: Array
    implied_quantiles: Array
    #: Each turbine's mean wind, as its power implies if that is known.
    turbine_speeds: Array
    #: At each of some speeds: the mean size of the turbines' changes, and the spells behind it.
    activity: Array
    spells: Array


def farm_wind(record: Record, curves: list[SiteCurve]) -> Array:
    """The mean over the turbines of the measured wind or, failing that, of the wind that power implies."""
    wind = equivalent_wind(record.signal, curves) if record.wind is None else record.wind
    return mean_over_turbines(wind, 0.5)


def gather(record: Record, step: float, curves: list[SiteCurve], speeds: Array) -> Evidence:
    """`curves` are the turbines', and `speeds` those at which the activity is wanted."""
    wind, signal = farm_wind(record, curves), record.signal
    implied = signal if record.power is None else equivalent_wind(signal, curves)
    shared = np.isfinite(implied).all(axis=0)
    own = (
        implied[:, shared].mean(axis=1)
        if shared.mean() >= 0.1
        else np.nanmean(implied / np.maximum(wind, 1), axis=1)
    )

    size = max(1, min(round(_SPELL / step), len(wind) // 8))
    lag = min(max(1, round(20 * MINUTE / step)), size)
    sizes = np.pad(np.abs(signal[:, lag:] - signal[:, :-lag]), ((0, 0), (0, lag)), constant_values=np.nan)
    activity = mean_over_turbines(nan_block_means(sizes, size, 0.5), 0.5)
    level = nan_block_means(wind, size, 0.5)
    known = np.isfinite(activity + level)
    weights = np.array([np.interp(level[known], speeds, unit) for unit in np.eye(len(speeds))])
    spells = weights.sum(axis=1)
    quantiles = implied_quantiles = np.nanquantile(wind, LEVELS)
    if record.power is not None:
        peaks = np.array([curve.power.max() for curve in curves])[:, None]
        load, speed = (
            np.nanquantile(mean_over_turbines(values, 0.5), LEVELS) for values in (signal / peaks, implied)
        )
        implied_quantiles = np.where((load > 0.01) & (load < 0.93), speed, np.nan)
    return Evidence(
        statistics(record, step),
        quantiles if record.wind is not None else implied_quantiles,
        implied_quantiles,
        own,
        weights @ activity[known] / np.maximum(spells, 1e-9),
        spells,
    )
