"""A series of weather from a file, and the part of it that drives a run."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import DAY, MINUTE, format_duration
from windfarmsim.errors import InputError
from windfarmsim.scenario.settings import Settings
from windfarmsim.wind.weather.series import Weather, direction_of, heading

_MARGIN = 15 * DAY  # kept either side of the run, so that a short run still knows its driver's spectrum
_FINEST_STEP = MINUTE  # the slow grid, which carries the weather, would alias anything faster


def _means(values: Array, size: int) -> Array:
    starts = np.arange(0, len(values), size)
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values))


@dataclass(frozen=True, eq=False)
class Driver:
    """Means over steps of `step` seconds from `start` (UTC), with NaN in gaps. `height` is in metres."""

    start: datetime
    step: float
    speed: Array
    direction: Array | None
    height: float | None = None

    def _moment(self, index: int) -> str:
        stamp = np.datetime64(self.start, "s") + np.timedelta64(round(index * self.step), "s")
        return str(stamp).replace("T", " ")

    def weather(self, settings: Settings) -> tuple[Weather, list[str]]:
        """The corrected series around the run, and notes on gaps. Raises InputError if it does not cover it."""
        time, wind, series = settings.time, settings.wind, settings.wind.series
        assert series is not None
        if self.direction is None and wind.direction is None:
            raise InputError("the series has no wind direction. Give a fixed wind.direction beside it.")
        direction = np.full(len(self.speed), wind.direction) if wind.direction is not None else self.direction
        assert direction is not None
        known = np.flatnonzero(np.isfinite(self.speed))
        offset = (self.start - time.start).total_seconds()
        first, last = -offset / self.step, (time.steps * time.step - offset) / self.step
        if not len(known) or known[0] > first + 0.501 or known[-1] + 1 < last - 0.501:
            has = (
                f"covers {self._moment(known[0])} to {self._moment(known[-1] + 1)}"
                if len(known)
                else "has no speeds"
            )
            raise InputError(
                f"the series is shorter than the run or misses it: it {has}, and the run needs "
                f"{format_duration(time.duration)} from {time.start}. Change time.start or time.duration."
            )
        run = np.arange(max(int(np.floor(first)), 0), min(int(np.ceil(last)), len(self.speed)))
        pointed = np.flatnonzero(np.isfinite(direction))
        if not len(pointed):
            raise InputError("the series' directions are all missing. Give a fixed wind.direction beside it.")
        # A vane that stands still in a calm is no gap.
        missing = np.isnan(self.speed) | (np.isnan(direction) & (self.speed > 2))
        gaps = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
        # A gap counts in full however little of it the run meets, since the bridge spans all of it.
        before, after = gaps[:, 1] <= max(run[0], known[0]), gaps[:, 0] > min(run[-1], known[-1])
        notes = self._gap_notes(gaps[~before & ~after], series.max_gap)
        # The margins end at a long gap, whose bridge would make the series look smoother than it is.
        margin, long = round(_MARGIN / self.step), np.diff(gaps)[:, 0] * self.step > series.max_gap
        kept = np.arange(
            max(run[0] - margin, known[0], *gaps[before & long, 1]),
            min(run[-1] + margin + 1, known[-1] + 1, *gaps[after & long, 0]),
        )
        speed = np.interp(kept, known, self.speed[known])
        turned = direction_of(np.interp(kept, pointed, heading(direction[pointed] + series.direction_offset)))
        speed *= series.correction.at(speed) if series.correction else 1
        if wind.direction is not None and self.direction is not None:
            notes.append(
                f"wind.direction fixes the direction at {wind.direction:g}°, so the series' own is not used."
            )
        size = min(math.ceil(_FINEST_STEP / self.step - 1e-9), len(kept))
        if size > 1:
            speed, turned = _means(speed, size), direction_of(_means(heading(turned), size))
            notes.append(
                f"The weather series is averaged over {format_duration(size * self.step)}. Faster changes at one "
                "point say nothing of the turbines' own, which come from the turbulence model."
            )
        return Weather(offset + kept[0] * self.step, size * self.step, speed[None], turned), notes

    def _gap_notes(self, gaps: Array, longest: float) -> list[str]:
        starts, stops = gaps.T
        if not len(starts):
            return []
        worst = np.argmax(stops - starts)
        length = (stops - starts)[worst] * self.step
        where = f"{format_duration(length)} from {self._moment(starts[worst])}"
        if length > longest:
            raise InputError(
                f"the series has a gap of {where}. Fill it, move the run, or raise max_gap "
                f"(now {format_duration(longest)}) to bridge it with a straight line."
            )
        return [
            f"The weather series has {len(starts)} gap(s), bridged with straight lines. The longest is {where}."
        ]
