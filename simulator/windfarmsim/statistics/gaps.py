"""Means, ratios and neighbours in series that have gaps."""

import numpy as np

from windfarmsim.arrays import Array


def nan_block_means(values: Array, size: int, least: float) -> Array:
    """Means of `size` values at a time along the last axis. NaN where less than the share `least` is known."""
    blocks = values[..., : values.shape[-1] // size * size].reshape(*values.shape[:-1], -1, size)
    known = np.isfinite(blocks)
    count = known.sum(axis=-1)
    total = blocks.sum(axis=-1, where=known, dtype=np.result_type(values, float))
    return np.where(count >= max(least * size, 1), total / np.maximum(count, 1), np.nan)


def mean_over_turbines(values: Array, least: float) -> Array:
    """From shape (turbine, time) to (time,). NaN where less than the share `least` of the turbines is known."""
    return nan_block_means(values.T, len(values), least)[:, 0]


def ratio(top: Array, bottom: Array) -> Array:
    """`top` over `bottom`, and NaN where `bottom` is not positive."""
    return top * (1 / np.where(bottom > 0, bottom, np.nan))


def neighbours(marked: Array) -> tuple[Array, Array]:
    """For each step of the last axis, the last marked one up to it (or −1) and the first from it on (or the length)."""
    index = np.arange(marked.shape[-1])
    before = np.maximum.accumulate(np.where(marked, index, -1), axis=-1)
    return before, np.minimum.accumulate(np.where(marked, index, len(index))[..., ::-1], axis=-1)[..., ::-1]
