"""How far a power series breaks a ramp rule, step by step."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from windfarmsim.arrays import Array
from windfarmsim.plant.grid_code import Limit


def tolerance(capacity: float) -> float:
    """The MW that count as rounding: a few units of a float32's last place, or of a CSV file's."""
    return max(3e-7 * capacity, 2e-6)


def excess(power: Array, limit: Limit) -> Array:
    """MW beyond the limit in the window that ends at each step. NaN where that has a gap or begins too early."""
    out = np.full(len(power), np.nan)
    if len(power) <= limit.reach:
        return out
    gaps = np.isnan(power)
    known = np.where(gaps, 0.0, power) if gaps.any() else power
    rise, fall = _moves(np.asarray(known, float), limit)
    out[limit.reach :] = np.maximum(rise - limit.rise, fall - limit.fall)
    if known is not power:
        before = np.append(0, np.cumsum(gaps))
        out[limit.reach :][before[limit.reach + 1 :] > before[: -limit.reach - 1]] = np.nan
    return out


def _moves(power: Array, limit: Limit) -> tuple[Array, Array]:
    """The rise and the fall in MW, from the first step that can be judged."""
    width = limit.width
    if limit.measure == "range":
        return _ranges(power, limit)
    change = power[width:] - power[:-width]
    if limit.measure == "means":
        sums = np.append(0, np.cumsum(change))
        change = (sums[width:] - sums[:-width]) / width
    return change, -change


def _ranges(power: Array, limit: Limit) -> tuple[Array, Array]:
    """A window's range is a rise if its maximum comes after its minimum, and otherwise a fall."""
    size = limit.width + 1
    if limit.rise == limit.fall:
        whole = slice(size // 2, size // 2 + len(power) - limit.width)
        spread = (ndimage.maximum_filter1d(power, size) - ndimage.minimum_filter1d(power, size))[whole]
        return spread, spread
    highest, lowest = _last_maximum(power, size), _last_maximum(-power, size)
    spread, rising = power[highest] - power[lowest], highest > lowest
    return spread * rising, spread * ~rising


def _last_maximum(values: Array, size: int) -> Array:
    """The last step at which each window of `size` steps has its maximum, by van Herk's blocks.

    A window is the end of one block of that size and the start of the next.
    """
    blocks = np.pad(values, (0, -len(values) % size), constant_values=-np.inf).reshape(-1, size)
    steps = np.arange(blocks.size).reshape(blocks.shape)
    so_far = np.maximum.accumulate(blocks, axis=1)
    to_come = np.maximum.accumulate(blocks[:, ::-1], axis=1)[:, ::-1]
    above_the_rest = np.ones(blocks.shape, bool)
    above_the_rest[:, :-1] = blocks[:, :-1] > to_come[:, 1:]
    in_start = np.maximum.accumulate(np.where(blocks == so_far, steps, 0).ravel())[size - 1 : len(values)]
    in_end = np.minimum.accumulate(np.where(above_the_rest, steps, blocks.size).ravel()[::-1])[::-1][
        : len(in_start)
    ]
    return np.asarray(np.where(values[in_start] >= values[in_end], in_start, in_end))


def worst(excesses: Sequence[Array], rounding: float) -> Array:
    """The largest of several rules' excesses. NaN where one cannot be judged, unless another is broken."""
    if len(excesses) == 1:
        return excesses[0]
    largest = np.fmax.reduce(excesses)
    return np.where(largest > rounding, largest, np.max(excesses, axis=0))


def share_broken(power: Array, limits: Sequence[Limit], capacity: float, skip: int = 0) -> float:
    """Of the steps after the first `skip` that can be judged, the share in which any rule is broken."""
    found = worst([excess(power, limit) for limit in limits], tolerance(capacity))[skip:]
    return np.count_nonzero(found > tolerance(capacity)) / np.count_nonzero(found == found)
