"""Quiet and restless spells: a slow lognormal envelope on the fluctuations."""

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.wind.noise import Seed, stream

_REACH = 4  # knots either side
_BLOCK = 256  # knots drawn at a time


def lognormal_envelope(
    times: Array, farms: int, log_sigma: float, time_scale: float, seed: Seed, period: float | None = None
) -> Array:
    """exp(log_sigma·g − log_sigma²) at `times` in seconds, with shape (farm, time). Its mean square is one.

    g is `smooth_normal` with this `time_scale` and `period`.
    """
    return np.exp(log_sigma * smooth_normal(times, farms, time_scale, seed, period) - log_sigma**2)


def smooth_normal(
    times: Array, rows: int, time_scale: float, seed: Seed, period: float | None = None
) -> Array:
    """Independent unit normal series (row, time) whose correlation after τ seconds is exp(−(τ/time_scale)²).

    They are white noise on knots, smoothed, so any stretch can be made alone. With a `period` in seconds they
    repeat.
    """
    knots_a_period = max(1, round(2 * period / time_scale)) if period else None
    spacing = period / knots_a_period if period and knots_a_period else time_scale / 2
    position = times / spacing
    knots = np.rint(position).astype(int)[:, None] + np.arange(-_REACH, _REACH + 1)
    weights = np.exp(-0.5 * (knots - position[:, None]) ** 2)
    if knots_a_period and knots_a_period <= 2 * _REACH:  # so short a record has one level throughout
        knots, weights = knots[:, :1] * 0, np.ones((len(times), 1))
    noise = _white_noise(knots % knots_a_period if knots_a_period else knots, rows, seed)
    return np.einsum("tkr,tk->rt", noise, weights) / np.linalg.norm(weights, axis=1)


def _white_noise(knots: Array, rows: int, seed: Seed) -> Array:
    """The unit normal numbers of `knots` (time, knot), with shape (time, knot, row)."""
    blocks, place = np.divmod(knots, _BLOCK)
    wanted, which = np.unique(blocks, return_inverse=True)
    drawn = np.array([stream(seed, block).standard_normal((rows, _BLOCK)) for block in wanted.tolist()])
    return drawn[which.reshape(place.shape), :, place]
