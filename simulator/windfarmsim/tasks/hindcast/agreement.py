"""The statistics on which simulations are held against measurements."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import DAY, MINUTE
from windfarmsim.statistics.correlation.matrices import change_correlation
from windfarmsim.statistics.ramps.definitions import PERCENTILES, changes, steps_in
from windfarmsim.statistics.spectra.smoothed import smoothed_spectrum
from windfarmsim.tasks.hindcast.compared_series import Record

_PERIODS = (MINUTE, 10 * MINUTE, 30 * MINUTE, 60 * MINUTE)


@dataclass(frozen=True, eq=False)
class Statistics:
    """Of a record's total: its `density` at `frequency`, and its absolute `ramps` (period, percentile).

    `correlation` is that of the turbines' changes from one `change_period` to the next.
    """

    mean: float
    frequency: Array
    density: Array
    averages: Array
    periods: tuple[float, ...]
    ramps: Array
    independent: Array
    change_period: float
    correlation: Array

    def supported(self, times: float = 1) -> Array:
        """Where a percentile of the ramps is expected to have been exceeded at least so many `times`."""
        return np.outer(self.independent, 1 - np.array(PERCENTILES) / 100) >= times - 1e-9

    def octaves(self, lowest: float, highest: float) -> tuple[Array, Array]:
        """Edges in Hz, halving from `highest` until `lowest` is passed, and the variance between them."""
        edges = highest / 2.0 ** np.arange(max(1, int(np.ceil(np.log2(highest / lowest) - 0.25))), -1, -1)
        inside = np.exp(np.linspace(np.log(edges[:-1]), np.log(edges[1:]), 17, axis=1))
        density = np.exp(
            np.interp(np.log(inside), np.log(self.frequency), np.log(np.maximum(self.density, 1e-30)))
        )
        return edges, np.trapezoid(density, inside)


def spectral_window(steps: int, step: float) -> float:
    """Seconds: four days, or less for a short or a finely sampled record."""
    return step * max(16, min(steps // 3, max(round(4 * DAY / step), 64), 2**14))


def statistics(record: Record, step: float) -> Statistics:
    """Of one record, whose gaps are NaN."""
    total = record.total
    steps = len(total)
    spectrum = smoothed_spectrum(total, step, spectral_window(steps, step))
    if np.isnan(spectrum.density).all():  # no window that long is free of gaps
        spectrum = smoothed_spectrum(
            total, step, step * max(16, spectral_window(steps, step) // step // 8), 0.7
        )
    widths = [width for period in _PERIODS if (width := steps_in(period, step)) and 8 * width <= steps] or [1]
    found = [changes(total, width) for width in widths]
    sizes = [np.abs(one.ramp[np.isfinite(one.ramp)]) for one in found]
    width = min(max(1, round(10 * MINUTE / step)), max(1, steps // 40))
    return Statistics(
        float(np.nanmean(total)),
        spectrum.frequency,
        spectrum.density[0],
        np.reshape(spectrum.averages, -1),
        tuple(width * step for width in widths),
        np.array(
            [
                np.percentile(size, PERCENTILES) if len(size) else np.full(len(PERCENTILES), np.nan)
                for size in sizes
            ]
        ),
        np.array([one.independent for one in found]),
        width * step,
        change_correlation(record.signal, width).correlation,
    )


def mean_statistics(each: Sequence[Statistics]) -> Statistics:
    """The mean over records that have the same gaps."""
    means = {
        name: np.mean([getattr(one, name) for one in each], axis=0)
        for name in ("mean", "density", "ramps", "correlation")
    }
    return Statistics(**{**vars(each[0]), **means})
