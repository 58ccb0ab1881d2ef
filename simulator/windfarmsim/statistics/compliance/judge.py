"""Compliance with a grid code, of records that may be too long to hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import YEAR
from windfarmsim.plant.grid_code import Limit
from windfarmsim.statistics.compliance.measures import excess, tolerance, worst

_BATCH = 100_000  # steps gathered before they are worked on
_SPEED_BIN, _SPEED_BINS, _SECTOR = 2.0, 16, 30.0


@dataclass(frozen=True)
class Verdict:
    """How one rule, or all together, were met. A violation is an unbroken stretch of steps that break it."""

    label: str
    #: The time that could be judged: all but the first window and those with gaps.
    judged_s: float
    #: Of that time, in compliance. NaN if there is none.
    share: float
    violations: int
    violations_a_year: float
    mean_length_s: float
    longest_s: float
    worst_excess_mw: float


@dataclass(frozen=True)
class WeatherBin:
    """The time with a speed in m/s, or a direction in degrees, from `low` up to `high`."""

    low: float
    high: float
    share_of_time: float
    #: Of the bin's own time, in which a rule is broken.
    share_broken: float


@dataclass(frozen=True)
class Compliance:
    """With all rules at once, with each, and by the weather, if that is known."""

    overall: Verdict
    rules: list[Verdict]
    by_wind_speed: list[WeatherBin]
    by_wind_direction: list[WeatherBin]


class _Violations:
    def __init__(self, label: str) -> None:
        self.label, self.judged, self.broken, self.count = label, 0, 0, 0
        self.longest, self.open, self.worst = 0, 0, 0.0

    def add(self, found: Array, rounding: float) -> None:
        broken = found > rounding
        self.judged += int(np.count_nonzero(found == found))
        if not broken.any():
            self.open = 0
            return
        edges = np.flatnonzero(np.diff(broken, prepend=False, append=False))
        lengths, carried_on = edges[1::2] - edges[::2], bool(self.open and broken[0])
        self.broken += int(lengths.sum())
        self.count += len(lengths) - carried_on
        lengths[0] += self.open * carried_on
        self.longest, self.open = max(self.longest, int(lengths.max())), int(lengths[-1] * broken[-1])
        self.worst = max(self.worst, float(found[broken].max()))

    def verdict(self, step: float) -> Verdict:
        judged = self.judged or math.nan
        return Verdict(
            label=self.label,
            judged_s=self.judged * step,
            share=1 - self.broken / judged,
            violations=self.count,
            violations_a_year=self.count * YEAR / (judged * step),
            mean_length_s=self.broken * step / max(self.count, 1),
            longest_s=self.longest * step,
            worst_excess_mw=self.worst,
        )


class _Bins:
    def __init__(self, edges: Array) -> None:
        self._edges, self._counts = edges, np.zeros((2, len(edges) - 1))

    def add(self, values: Array, found: Array, rounding: float) -> None:
        known = np.isfinite(values + found)
        first, second, count = self._edges[0], self._edges[1], self._counts.shape[1]
        place = np.clip((values[known] - first) / (second - first), 0, count - 1).astype(np.intp)
        self._counts += [
            np.bincount(each, minlength=count) for each in (place, place[found[known] > rounding])
        ]

    def rows(self) -> list[WeatherBin]:
        time, broken = self._counts
        return [
            WeatherBin(self._edges[at], self._edges[at + 1], time[at] / time.sum(), broken[at] / time[at])
            for at in np.flatnonzero(time)
        ]


class Judge:
    """Follows one or more records in steps of `step` seconds, a stretch at a time."""

    def __init__(self, limits: Sequence[Limit], step: float, capacity: float) -> None:
        self._limits, self._step, self._rounding = limits, step, tolerance(capacity)
        self._each, self._all = [_Violations(limit.label) for limit in limits], _Violations("All rules")
        self._speeds = _Bins(np.append(_SPEED_BIN * np.arange(_SPEED_BINS), math.inf))
        self._directions = _Bins(np.arange(-_SECTOR / 2, 360, _SECTOR))
        self._history, self._waiting, self._steps_waiting = np.empty(0), list[Array](), 0

    def add(self, power: Array, speed: Array | float = math.nan, direction: Array | float = math.nan) -> None:
        """The next stretch, in MW with NaN in any gaps, and its wind in m/s and degrees."""
        self._waiting.append(np.array(np.broadcast_arrays(power, speed, direction), float))
        self._steps_waiting += len(power)
        if self._steps_waiting >= _BATCH:
            self._work()

    def end_record(self) -> tuple[int, int, int]:
        """What follows is another record. Returns the steps judged, the steps broken and the violations so far."""
        self._work()
        self._history = np.empty(0)
        for violations in (*self._each, self._all):
            violations.open = 0
        return self._all.judged, self._all.broken, self._all.count

    def _work(self) -> None:
        if not self._steps_waiting:
            return
        power, speed, direction = np.hstack(self._waiting)
        self._waiting, self._steps_waiting = [], 0
        joined = np.append(self._history, power)
        excesses = [excess(joined, limit)[len(self._history) :] for limit in self._limits]
        self._history = joined[-max(limit.reach for limit in self._limits) :]
        together = worst(excesses, self._rounding)
        for violations, found in zip((*self._each, self._all), (*excesses, together), strict=True):
            violations.add(found, self._rounding)
        self._speeds.add(speed, together, self._rounding)
        self._directions.add(
            direction - 360 * np.floor((direction + _SECTOR / 2) / 360), together, self._rounding
        )

    def compliance(self) -> Compliance:
        """Of all that has been added."""
        self._work()
        verdicts = [violations.verdict(self._step) for violations in self._each]
        return Compliance(
            self._all.verdict(self._step), verdicts, self._speeds.rows(), self._directions.rows()
        )
