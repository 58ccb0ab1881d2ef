"""A farm's wakes as they follow the slowly varying wind.

A turbine's deficit at a moment is the one that it would have if the whole farm stood in its own slow
wind. That wind reached the turbines upwind of it earlier, so wakes travel down the farm with the weather.
"""

import math
from typing import NamedTuple

import numpy as np

from windfarmsim.arrays import Array, normal_weights
from windfarmsim.durations import HOUR
from windfarmsim.farm.farm import Farm
from windfarmsim.farm.geometry import wind_frame
from windfarmsim.power.curve import PowerCurves
from windfarmsim.power.wakes.base import WakeCases, WakeModel
from windfarmsim.power.wakes.turbulence import added_variance

_SPEED_STEP = 0.25  # m/s
_SPEEDS = np.arange(0, 36.01, _SPEED_STEP)
_WORKING = (6.0, 20.0)  # m/s at which any turbine casts a wake
# The bins of wind in which the effect of stopped turbines is worked out.
_SECTOR = 4.0  # degrees
_SPEED_RATIO = 1.4
_SLOWEST = 3.0  # m/s
_PASSAGE_POINTS = 120  # an hour of the usual slow grid


class Wakes(NamedTuple):
    """What wakes do at each turbine, with shape (turbine, time): in m/s, or as factors on that."""

    #: By which they slow the wind.
    deficit: Array
    #: The σ of the turbulence that they add.
    sigma: Array


class FarmWakes:
    """Tables of wakes by speed, for directions on a grid through the `typical` wind, filled as needed.

    `shear` (turbine,) is each hub's undisturbed speed over the scenario's, `typical` a speed in m/s and a
    direction in degrees, and `intensity` the ambient turbulence intensity.
    """

    def __init__(
        self,
        model: WakeModel,
        farm: Farm,
        curves: PowerCurves,
        shear: Array,
        typical: tuple[float, float],
        intensity: float,
    ) -> None:
        self._model, self._farm, self._curves = model, farm, curves
        self._shear, self._intensity = shear, intensity
        self._speed, self._direction = typical
        self._spacing = 1.0 if 0 < model.direction_spread < 2 else 2.0  # degrees between tables
        directions = round(360 / self._spacing)
        # Untouched pages of these cost no memory. A complex value holds a deficit and a σ, for one look-up.
        self._tables = np.zeros((directions, len(farm), len(_SPEEDS)), np.complex64)
        self._filled = np.zeros(directions, bool)
        self._unspread: dict[int, Array] = {}

    def _steady(self, direction: float, speeds: Array, running: Array) -> Array:
        """The relative deficit and the square of the added intensity, with shape (2, turbine, case).

        Each case has one of `speeds` in m/s, and a column of `running` (turbine, case).
        """
        ambient = np.outer(self._shear, np.maximum(speeds, 1e-3))
        cases = WakeCases(self._farm, self._curves, direction, self._intensity, ambient, running)
        waked, factor = self._model.speeds(cases), self._model.added_turbulence
        variance = factor**2 * added_variance(cases, waked) if factor else np.zeros_like(waked)
        return np.array([1 - waked / ambient, variance])

    def _table(self, index: int) -> Array:
        """`_steady` at every speed, with all turbines running, in exactly the direction of this table."""
        if index in self._unspread:
            return self._unspread[index]
        running = np.ones(self._tables.shape[1:], bool)
        table = self._steady(self._direction + index * self._spacing, _SPEEDS, running).astype(np.float32)
        if self._model.direction_spread:  # neighbouring directions will want it too
            self._unspread[index] = table
        return table

    def _fill(self, index: int) -> None:
        """Average the tables of the directions within `direction_spread` of this one."""
        spread = self._model.direction_spread / self._spacing
        offsets = np.arange(-round(3 * spread), round(3 * spread) + 1)
        mean = np.zeros(1)
        for offset, weight in zip(offsets, normal_weights(offsets / (spread or 1)), strict=True):
            mean = mean + weight * self._table(int(index + offset) % len(self._tables))
        deficit, variance = mean
        self._tables[index] = deficit + 1j * np.sqrt(variance)
        self._filled[index] = True

    def at(self, ambient: Array, direction: Array | None = None, turbines: slice = slice(None)) -> Wakes:
        """The wakes in m/s while all turbines run.

        `ambient` (turbine, time) is the undisturbed speed in m/s, with a row for each of `turbines`.
        `direction` (time,) is in degrees. Without it, the wind comes from the typical direction.
        """
        turned = np.zeros(1) if direction is None else (direction - self._direction) % 360
        between_tables = np.round(turned / self._spacing, 6)
        table, towards_next = (
            np.floor(between_tables).astype(np.intp),
            (between_tables % 1).astype(np.float32),
        )

        speed_step = (self._shear[turbines, None] * _SPEED_STEP).astype(ambient.dtype)
        between_speeds = np.clip(ambient / speed_step, 0, len(_SPEEDS) - 1.001)
        column = np.floor(between_speeds)
        towards_faster = between_speeds - column
        cell = column.astype(np.intp) + np.arange(len(self._farm))[turbines, None] * len(_SPEEDS)

        relative = self._look_up(table, cell, towards_faster)
        if towards_next.any():
            relative += towards_next * (self._look_up(table + 1, cell, towards_faster) - relative)
        blowing = np.maximum(ambient, 0)
        return Wakes(relative.real * blowing, relative.imag * blowing)

    def _look_up(self, table: Array, cell: Array, towards_faster: Array) -> Array:
        """From each `table`, the value at `cell` (a turbine and a speed), taken a fraction towards the next speed."""
        table = table % len(self._tables)
        for missing in np.unique(table[~self._filled[table]]):
            self._fill(missing)
        values, place = self._tables.ravel(), cell + table * self._tables[0].size
        slower = values.take(place)
        return slower + towards_faster * (values[1:].take(place) - slower)

    def longest_passage(self, step: float) -> int:
        """The most points, `step` seconds apart, that a wake is given to cross the farm.

        A periodic record can have a much finer slow grid than usual, and then needs more of them.
        """
        along, _ = wind_frame(self._farm.layout.x, self._farm.layout.y, self._direction)
        return max(_PASSAGE_POINTS, math.ceil(min(np.ptp(along) / self._speed, HOUR) / step))

    def remaining(self, running: Array, step: float, speed: Array | None, direction: Array | None) -> Wakes:
        """What is left of the wakes, as factors on `at`, given which turbines run at points `step` seconds apart.

        `running` (turbine, point) starts `longest_passage` points before the result does, since a change takes
        time to blow downwind. The weather's `speed` (m/s) and `direction` (degrees) have a value for each point
        of the result. Without them, the wind is the typical one.
        """
        points = np.arange(running.shape[1] - self.longest_passage(step))
        if speed is None or direction is None:
            return Wakes(*self._remaining(running, points, step, self._speed, self._direction))
        factors = np.empty((2, len(running), len(points)), np.float32)
        # Fixed bins of wind, so that the result does not depend on where a stretch begins and ends.
        sectors = np.rint((direction - self._direction) / _SECTOR) % (360 / _SECTOR)
        speed_bins = np.rint(np.log(np.maximum(speed, _SLOWEST) / self._speed) / np.log(_SPEED_RATIO))
        for sector, speed_bin in np.unique([sectors, speed_bins], axis=1).T:
            own = points[(sectors == sector) & (speed_bins == speed_bin)]
            centre = (self._speed * _SPEED_RATIO**speed_bin, self._direction + _SECTOR * sector)
            factors[..., own] = self._remaining(running, own, step, *centre)
        return Wakes(*factors)

    def _remaining(self, running: Array, points: Array, step: float, speed: float, direction: float) -> Array:
        """The factors (2, turbine, point) at some `points`, in one steady wind."""
        longest = self.longest_passage(step)
        lag = np.minimum(np.rint(self._behind_front(direction) / speed / step), longest).astype(int)[:, None]
        # Follow each slab of air down the farm, and see which turbines were running as it passed.
        slabs = longest + np.arange(points[0] - lag.max(), points[-1] + 1)
        met = np.take_along_axis(running, np.minimum(slabs + lag, running.shape[1] - 1), axis=1)
        if met.all():
            return np.ones((2, len(met), len(points)), np.float32)
        is_new = np.append(True, (met[:, 1:] != met[:, :-1]).any(axis=0))
        factors = self._against_all_running(met[:, is_new], speed, direction)
        slab_here = longest + points - lag - slabs[0]
        pattern = np.cumsum(is_new)[slab_here] - 1
        return np.take_along_axis(factors, pattern[None], axis=2)

    def _behind_front(self, direction: float) -> Array:
        """Metres by which each turbine stands downwind of the first of its own farm."""
        along, _ = wind_frame(self._farm.layout.x, self._farm.layout.y, direction)
        for site in np.unique(self._farm.site):
            along[self._farm.site == site] -= along[self._farm.site == site].min()
        return along

    def _against_all_running(self, patterns: Array, speed: float, direction: float) -> Array:
        """The deficit and the σ when only some turbines run, over those when all do: (2, turbine, pattern)."""
        running = np.hstack([np.ones((len(patterns), 1), bool), patterns])
        speeds, spread = np.full(running.shape[1], np.clip(speed, *_WORKING)), self._model.direction_spread
        offsets = np.linspace(-2, 2, 5) if spread else np.zeros(1)
        by_direction = [self._steady(direction + spread * offset, speeds, running) for offset in offsets]
        steady = np.average(by_direction, 0, normal_weights(offsets))
        full, partial = steady[..., :1], steady[..., 1:]
        factors = np.where(full > 1e-9, partial / np.maximum(full, 1e-9), 1).astype(np.float32)
        factors[1] **= 0.5  # from a variance to a σ
        return factors
