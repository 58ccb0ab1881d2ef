"""Smoothed spectra of series with gaps, and their slopes."""

import math
from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.statistics.gaps import ratio
from windfarmsim.statistics.spectra.windows import LEAST_VALID, Windows, default_window

_OVERLAP = 1 / 18  # twice the correlation of two half-overlapping Hann periodograms


@dataclass(frozen=True, eq=False)
class Smoothed:
    """One-sided densities with shape (row, band) at `frequency` in Hz, from windows of `window` seconds.

    `averages` is the number of independent values behind each. A row without a usable window is NaN.
    """

    frequency: Array
    density: Array
    averages: Array
    window: float

    @property
    def mean(self) -> Array:
        """The density averaged over rows, each weighted by how much of it was usable."""
        return ratio(np.nansum(self.density * self.averages, axis=0), self.averages.sum(axis=0))


def smoothed_spectrum(
    series: Array, step: float, window: float | None = None, least_valid: float = LEAST_VALID
) -> Smoothed:
    """Welch's estimate for `series` (time,) or (row, time), averaged in ten bands a decade.

    `step` and `window` are in seconds. A row's window counts if `least_valid` of it is there; its holes
    are bridged by straight lines, and the variance that this removes is put back.
    """
    series = np.atleast_2d(series)
    window = default_window(series, step, least_valid) if window is None else window
    windows = Windows.over(series.shape[-1], step, window)
    total, kept = np.zeros((2, len(series), len(windows.bands.starts)))
    count = np.zeros(len(series))
    for block in windows.blocks(series, least_valid):
        total += windows.bands.mean((np.abs(block.coefficients) ** 2).sum(axis=1))
        kept += (block.usable[..., None] - block.loss).sum(axis=1)
        count += block.usable.sum(axis=1)
    averages = np.outer(count / (1 + _OVERLAP * (1 - 1 / np.maximum(count, 1))), windows.independent_bins)
    return Smoothed(windows.bands.frequency, ratio(total, kept), averages, windows.length * step)


def slope(frequency: Array, density: Array, low: float, high: float) -> tuple[float, float]:
    """The exponent of a power law between `low` and `high` Hz, and its standard error.

    The error comes from the scatter about the line. Both are NaN with fewer than three positive values.
    """
    inside = (frequency >= low) & (frequency <= high) & (density > 0)
    if inside.sum() < 3:
        return math.nan, math.nan
    x, y = np.log(frequency[inside]), np.log(density[inside])
    x, y = x - x.mean(), y - y.mean()
    exponent = x @ y / (x @ x)
    # Low bands scatter most, so each point answers for its own residual (the HC3 estimate).
    residual = (y - exponent * x) / (1 - 1 / len(x) - x**2 / (x @ x))
    return float(exponent), float(np.linalg.norm(x * residual) / (x @ x))
