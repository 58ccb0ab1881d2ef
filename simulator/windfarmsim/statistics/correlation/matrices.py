"""Correlation between turbines."""

from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array

_BLOCK_VALUES = 2**21


def normalise(covariance: Array) -> Array:
    """Correlation from covariance, over the last two axes. A series that never changes gives NaN."""
    variance = np.diagonal(covariance, axis1=-2, axis2=-1)
    scale = np.sqrt(np.where(variance > 1e-14, variance, np.nan))
    return covariance / scale[..., :, None] / scale[..., None, :]


def correlation_matrix(series: Array) -> Array:
    """Pearson's correlation between the rows of (turbine, time)."""
    mean = series.mean(axis=1, keepdims=True, dtype=np.float64)
    covariance = np.zeros((len(series), len(series)))
    for start in range(0, series.shape[1], 4096):
        centred = series[:, start : start + 4096] - mean
        covariance += centred @ centred.T
    return normalise(covariance / series.shape[1])


@dataclass(frozen=True, eq=False)
class Pairwise:
    """Statistics of shape (..., turbine, turbine), each over the `count` steps that its pair shares."""

    covariance: Array
    correlation: Array
    count: Array


def pairwise(series: Array) -> Pairwise:
    """Covariance and correlation between the rows of (..., turbine, time), which may have NaN in gaps.

    A correlation is NaN if either series is constant where both are known, or they share under 3 steps.
    """
    length = max(_BLOCK_VALUES * series.shape[-1] // max(series.size, 1), 1)
    blocks = [series[..., start : start + length] for start in range(0, series.shape[-1], length)]
    total = sum(block.sum(axis=-1, where=np.isfinite(block), dtype=np.float64) for block in blocks)
    mean = total / np.maximum(sum(np.isfinite(block).sum(axis=-1) for block in blocks), 1)
    count, sums, squares, products = np.zeros((4, *series.shape[:-1], series.shape[-2]))
    for block in blocks:
        known = np.isfinite(block)
        centred = np.where(known, block - mean[..., None], 0)
        products += centred @ centred.swapaxes(-1, -2)
        if known.all():
            count += block.shape[-1]
            sums += centred.sum(axis=-1, keepdims=True)
            squares += (centred**2).sum(axis=-1, keepdims=True)
        else:
            shared = known.swapaxes(-1, -2).astype(float)
            count += shared.swapaxes(-1, -2) @ shared
            sums += centred @ shared
            squares += centred**2 @ shared
    divisor = np.where(count >= 3, count, np.nan)
    means = sums / divisor
    covariance = products / divisor - means * means.swapaxes(-1, -2)
    variance = squares / divisor - means**2
    scale = np.sqrt(np.where(variance > 1e-14 + 1e-12 * means**2, variance, np.nan))
    return Pairwise(covariance, np.clip(covariance / scale / scale.swapaxes(-1, -2), -1, 1), count)


def mean_correlation(matrix: Array) -> float:
    """The mean of the known entries off the diagonal, or NaN."""
    values = matrix[np.triu_indices(len(matrix), 1)]
    return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan


def eigen(matrix: Array) -> tuple[Array, Array]:
    """Eigenvalues, largest first, and eigenvectors as rows, each with a positive sum. NaN counts as 0."""
    values, vectors = np.linalg.eigh(np.nan_to_num(matrix))
    vectors = vectors.swapaxes(-1, -2)[..., ::-1, :]
    return values[..., ::-1], vectors * np.where(vectors.sum(axis=-1, keepdims=True) < 0, -1, 1)


def without_first_mode(series: Array) -> Array:
    """(..., turbine, time) less its means and its first singular value (Jungblut et al., eq. 8)."""
    return _without(series, eigen(pairwise(series).covariance)[1][..., 0, :, None])


def without_farm_mean(series: Array) -> Array:
    """(..., turbine, time) less its means and the mean of all turbines: Jungblut et al.'s Ψ."""
    return _without(series, np.ones((series.shape[-2], 1)))


def _without(series: Array, pattern: Array) -> Array:
    """Take away the multiple of `pattern` that best fits the turbines known at each step."""
    known = np.isfinite(series)
    total = series.sum(axis=-1, keepdims=True, where=known, dtype=np.float64)
    centred = series - total / np.maximum(known.sum(axis=-1, keepdims=True), 1)
    weight = np.maximum((known * pattern**2).sum(axis=-2, keepdims=True), 1e-12)
    return centred - pattern * (pattern * centred).sum(axis=-2, keepdims=True, where=known) / weight


def change_correlation(series: Array, width: int) -> Pairwise:
    """Of the changes in (turbine, time) from each mean over `width` steps to the next. Gaps spoil a mean."""
    periods = series.shape[1] // width
    means = series[:, : periods * width].reshape(len(series), periods, width).mean(axis=-1, dtype=np.float64)
    return pairwise(np.diff(means))
