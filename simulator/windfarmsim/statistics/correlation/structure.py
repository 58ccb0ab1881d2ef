"""Correlation matrices over successive windows of a record, after Jungblut, Bette and Guhr."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.statistics.correlation.matrices import mean_correlation, pairwise
from windfarmsim.wind.weather.series import direction_of, heading

SECTORS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
FEWEST_STEPS = 6
_COVERAGE = 0.8  # of a window's steps, for a turbine to take part in it
_LEADING = 3
_BATCH_VALUES = 2**20
_SAMPLE_VALUES = 2**23

#: Takes the collective part out of (window, turbine, time).
Removal = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Structure:
    """The correlation within windows, averaged element by element."""

    #: Which of the record's windows had enough data that varied.
    used: Array
    mean: Array
    #: (used window, up to 3), scaled to the whole farm where turbines were left out of a window.
    eigenvalues: Array
    #: The mean with the collective part removed, in all and (sector, turbine, turbine).
    residual: Array
    by_sector: Array
    sector_windows: Array


def circular_mean(degrees: Array) -> Array:
    """The mean direction along the last axis. NaN where none is known, or they cancel."""
    known = np.isfinite(degrees)
    total = heading(np.where(known, degrees, 0)).sum(axis=-1, dtype=complex, where=known)
    return np.where(np.abs(total) > 1e-6 * degrees.shape[-1], direction_of(total), np.nan)


def sector_of(degrees: Array, north: float = 0.0) -> Array:
    """Indices into `SECTORS`, the first of which is centred on `north`; −1 for NaN."""
    return np.nan_to_num(np.floor((degrees - north) / 45 + 0.5) % len(SECTORS), nan=-1).astype(int)


def structure(
    series: Array,
    width: int,
    removal: Removal,
    direction: Array | None = None,
    *,
    scale: Array | None = None,
    north: float = 0.0,
) -> Structure:
    """The structure of (turbine, time) in windows of `width` steps.

    Rows are divided by `scale` before the removal, so that large units do not decide what is collective.
    """
    turbines, count = len(series), series.shape[1] // width
    sector = np.full(count, -1)
    if direction is not None:
        sector = sector_of(circular_mean(direction[: count * width].reshape(count, width)), north)
    used, eigenvalues = np.zeros(count, bool), [np.empty((0, min(_LEADING, turbines)))]
    plain, residual, by_sector = _Mean(turbines), _Mean(turbines), [_Mean(turbines) for _ in SECTORS]
    for index, windows, matrices in _usable_windows(series, width):
        used[index] = True
        plain.add(matrices)
        taking_part = np.isfinite(np.diagonal(matrices, axis1=1, axis2=2))
        leading = np.linalg.eigvalsh(np.nan_to_num(matrices))[:, : -_LEADING - 1 : -1]
        eigenvalues.append(leading * turbines / taking_part.sum(axis=1, keepdims=True))
        kept = np.where(taking_part[..., None], windows, np.nan)
        reduced = pairwise(removal(kept if scale is None else kept / scale[:, None])).correlation
        residual.add(reduced)
        for which, mean in enumerate(by_sector):
            mean.add(reduced[sector[index] == which])
    return Structure(
        used,
        plain.value(),
        np.concatenate(eigenvalues),
        residual.value(),
        np.array([mean.value() for mean in by_sector]),
        np.bincount(sector[used & (sector >= 0)], minlength=len(SECTORS)),
    )


def mean_in_windows(series: Array, width: int) -> tuple[float, int]:
    """The mean correlation of all pairs within windows of `width` steps, and the windows behind it.

    Where the matrices would hold more than some millions of values, evenly spaced windows stand for all.
    """
    stride = -(-(series.shape[1] // width) // max(_SAMPLE_VALUES // len(series) ** 2, 8))
    mean, count = _Mean(len(series)), 0
    for index, _, matrices in _usable_windows(series, width, max(stride, 1)):
        mean.add(matrices)
        count += len(index)
    return mean_correlation(mean.value()), count


def _usable_windows(series: Array, width: int, stride: int = 1) -> Iterator[tuple[Array, Array, Array]]:
    """Batches of windows in which half the turbines, and two or more, are known and vary.

    Each is the windows' numbers, their values (window, turbine, time) and their correlation matrices.
    """
    turbines, count = len(series), series.shape[1] // width
    windows = series[:, : count * width].reshape(turbines, count, width).swapaxes(0, 1)[::stride]
    batch = max(1, _BATCH_VALUES // (turbines * max(width, turbines)))
    for start in range(0, len(windows), batch):
        values = windows[start : start + batch]
        found = pairwise(values)
        known, itself = (np.diagonal(part, axis1=1, axis2=2) for part in (found.count, found.correlation))
        good = (known >= _COVERAGE * width) & np.isfinite(itself)
        usable = np.flatnonzero(good.sum(axis=1) >= max(2, turbines / 2))
        if usable.size:
            matrices = np.where(good[:, :, None] & good[:, None, :], found.correlation, np.nan)
            yield (
                (start + usable) * stride,
                values if usable.size == len(values) else values[usable],
                matrices[usable],
            )


class _Mean:
    """A running mean of matrices, element by element, that passes over NaN."""

    def __init__(self, size: int) -> None:
        self._total, self._count = np.zeros((2, size, size))

    def add(self, matrices: Array) -> None:
        self._total += np.nansum(matrices, axis=0)
        self._count += np.isfinite(matrices).sum(axis=0)

    def value(self) -> Array:
        return self._total / np.where(self._count > 0, self._count, np.nan)
