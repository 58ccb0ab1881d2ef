"""The wind on the scale of hours and days, which drives a run."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from windfarmsim.arrays import Array


def heading(direction: Array | float) -> Array:
    """Directions in degrees as unit complex numbers, which can be averaged and interpolated through north."""
    return np.exp(1j * np.radians(direction))


def direction_of(headings: Array) -> Array:
    """Degrees from 0 to 360, the inverse of `heading` whatever the length."""
    return np.angle(headings, deg=True) % 360


def prevailing_direction(speed: Array, direction: Array) -> float:
    """The mean of directions in degrees, weighted by their speeds. Both have shape (time,)."""
    return float(direction_of((speed + 1e-9) @ heading(direction)))


@dataclass(frozen=True, eq=False)
class Weather:
    """Means over steps of `step` seconds, the first of which begins `start` seconds into the run.

    `speed` (m/s) has a row for each farm, or one for all. `direction` (degrees) is the same for all.
    """

    start: float
    step: float
    speed: Array
    direction: Array

    @cached_property
    def _curve(self) -> PPoly:
        # The slope of a spline through the running sum is smooth, and keeps the mean of every step.
        headings = heading(self.direction)
        columns = np.column_stack([headings.real, headings.imag, self.speed.T])
        centre = columns.mean(axis=0)
        sums = np.vstack([np.zeros_like(centre), np.cumsum(columns - centre, axis=0)]) * self.step
        curve = CubicSpline(
            self.start + self.step * np.arange(len(sums)), sums, bc_type="natural"
        ).derivative()
        curve.c[-1] += centre
        return curve

    def at(self, times: Array) -> tuple[Array, Array]:
        """Speeds (farm, time) and directions at `times` in seconds. They stay as they are beyond the ends."""
        east, north, *speed = self._curve(np.clip(times, *self._curve.x[[0, -1]])).T
        return np.maximum(speed, 0), direction_of(east + 1j * north)

    def mean(self, first: float, last: float, samples: int = 6) -> tuple[float, float]:
        """The mean speed in m/s, and the mean direction weighted by speed, of even `samples` between two times in s."""
        times = first + (last - first) * ((np.arange(samples) + 0.5) / samples)
        steps = np.clip((times - self.start) / self.step, 0, len(self.direction) - 1).astype(int)
        speed = self.speed[:, steps].sum(axis=0) / len(self.speed)
        return float(speed.sum() / len(steps)), prevailing_direction(speed, self.direction[steps])
