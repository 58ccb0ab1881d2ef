"""Quiet and restless spells: a slow lognormal envelope on the fluctuations."""

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.wind.noise import Seed, stream

_REACH = 4  # knots either side
_BLOCK = 256  # knots drawn at a time


def envelope(
    times: Array, farms: int, strength: float, time_scale: float, seed: Seed, period: float | None = None
) -> Array:
    """exp(strength·g − strength²) with shape (farm, time), which has a mean square of one.

    g is unit normal with correlation exp(−(τ/time_scale)²). It is white noise on knots, smoothed, so any
    stretch of it can be made alone. With a `period` in seconds it repeats.
    """
    cycle = max(1, round(2 * period / time_scale)) if period else None
    position = times / (period / cycle if period and cycle else time_scale / 2)
    knots = np.rint(position).astype(int)[:, None] + np.arange(-_REACH, _REACH + 1)
    weights = np.exp(-0.5 * (knots - position[:, None]) ** 2)
    if cycle and cycle <= 2 * _REACH:  # so short a record has one level throughout
        knots, weights = knots[:, :1] * 0, np.ones((len(times), 1))
    blocks, place = np.divmod(knots % cycle if cycle else knots, _BLOCK)
    wanted, which = np.unique(blocks, return_inverse=True)
    noise = np.array([stream(seed, block).standard_normal((farms, _BLOCK)) for block in wanted.tolist()])
    normal = np.einsum("tkf,tk->ft", noise[which.reshape(place.shape), :, place], weights)
    return np.exp(strength * normal / np.linalg.norm(weights, axis=1) - strength**2)
