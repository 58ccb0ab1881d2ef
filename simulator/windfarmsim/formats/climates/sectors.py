"""A file's climate as a Weibull distribution for each of some equal sectors, which is what a simulation takes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError
from windfarmsim.wind.weather.climate import MAX_SECTORS, SCALE_RANGE, SHAPE_RANGE

_DIRECTION_TOLERANCE = 0.06  # of a sector's width, which lets 22.5 be written as 22 or 23
_MOST_NUMBERED = 36  # sectors
_POOR_FIT = 0.03  # of the mean speed
_HIGHEST_FIRST_EDGE = 1.5  # m/s; a table that starts above this lacks its calms


@dataclass(frozen=True, eq=False)
class Sectors:
    """Equal sectors, clockwise from one centred `offset` degrees east of north.

    `frequency` (any unit), Weibull A in `scale` (m/s) and k in `shape` have a value for each. The last two
    are None if the file gives no distribution of speed, but perhaps one `speed` (m/s). `height` is in m,
    and `place` is a latitude and longitude.
    """

    frequency: Array
    scale: Array | None
    shape: Array | None
    offset: float = 0.0
    speed: float = 0.0
    height: float | None = None
    place: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()

    @property
    def mean_speed(self) -> float:
        """Over all sectors, in m/s."""
        if self.scale is None or self.shape is None:
            return self.speed
        used = self.frequency > 0
        means = self.scale[used] * special.gamma(1 + 1 / self.shape[used])
        return float(np.average(means, weights=self.frequency[used]))


def from_weibull(direction: Array, frequency: Array, scale: Array, shape: Array) -> Sectors:
    """From a frequency, A (m/s) and k for each `direction`, in degrees and in any order."""
    _check_frequencies(frequency)
    count, offset, sector = _sector_grid(direction)
    given = np.column_stack([frequency, scale, shape])
    table = np.zeros((count, 3))
    table[sector] = given
    # A table may close the circle by repeating north as 360°.
    if (clash := np.flatnonzero((table[sector] != given).any(axis=1))).size:
        raise InputError(
            f"the direction {direction[clash[0]]:g}° is listed twice with different values. "
            "Keep the rows of one place, one height and one period."
        )
    table[table[:, 0] == 0] = 0
    for label, column, (low, high) in (("A", 1, SCALE_RANGE), ("k", 2, SHAPE_RANGE)):
        wrong = np.flatnonzero((frequency > 0) & ~((low <= given[:, column]) & (given[:, column] <= high)))
        if wrong.size:
            raise InputError(
                f"Weibull {label} is {given[wrong[0], column]:g} at {direction[wrong[0]]:g}°, but must be from "
                f"{low} to {high}. Correct it, or give that sector a frequency of 0."
            )
    return Sectors(table[:, 0], table[:, 1], table[:, 2], offset, notes=_unlisted(sector, count))


def from_histogram(direction: Array, edges: Array, frequency: Array, speed: Array | None = None) -> Sectors:
    """From the `frequency` (direction, bin) of the speeds between `edges`, in m/s.

    `speed` is the mean in each bin, by default its middle.
    """
    speed = _middles(edges) if speed is None else speed
    _check_frequencies(frequency)
    if not frequency[:, speed > 0].any():
        raise InputError("the wind is always calm; check the speeds and their frequencies.")
    if edges[0] < 0 or edges[-1] > 200 or np.any(np.diff(edges) <= 0):
        raise InputError("the wind speeds must rise from each bin to the next, in m/s from 0 up.")
    count, offset, sector = _sector_grid(direction)
    table = np.zeros((count, len(edges) - 1))
    np.add.at(table, sector, frequency)
    scale, shape = np.array([fit_weibull(edges, speed, row) if row.any() else (0, 0) for row in table]).T
    sectors = Sectors(table.sum(axis=1), scale, shape, offset)

    notes = list(_unlisted(sector, count))
    mean, fitted = np.average(speed, weights=table.sum(axis=0)), sectors.mean_speed
    if abs(fitted / mean - 1) > _POOR_FIT:
        notes.append(
            f"The climate's speeds average {mean:.2f} m/s, but the Weibull distributions that keep their "
            f"energy average {fitted:.2f} m/s."
        )
    if edges[0] > _HIGHEST_FIRST_EDGE:
        notes.append(
            f"The climate lists no wind under {edges[0]:g} m/s. If calms were left out, it is too windy."
        )
    return replace(sectors, notes=tuple(notes))


def from_rose(direction: Array, speed: Array, frequency: Array) -> Sectors:
    """From the `frequency` (direction, speed) of bins that are centred on each `speed`, in m/s."""
    if len(speed) == 1:
        _check_frequencies(frequency)
        count, offset, sector = _sector_grid(direction)
        rose = np.bincount(sector, frequency[:, 0], count)
        return Sectors(rose, None, None, offset, float(speed[0]), notes=_unlisted(sector, count))
    first, last = max(1.5 * speed[0] - 0.5 * speed[1], min(speed[0], 0)), 1.5 * speed[-1] - 0.5 * speed[-2]
    return from_histogram(direction, np.array([first, *_middles(speed), last]), frequency, speed)


def fit_weibull(edges: Array, speed: Array, frequency: Array) -> tuple[float, float]:
    """A (m/s) and k for a histogram, by the European Wind Atlas's method, which WAsP uses.

    The distribution keeps the mean cube of the speed, and the share of time above the histogram's mean.
    """
    share = frequency / frequency.sum()
    mean, cube = share @ speed, share @ speed**3
    if not mean:  # nothing but calms
        return SCALE_RANGE[0], SHAPE_RANGE[0]
    above = 1 - np.interp(mean, edges, np.append(0, np.cumsum(share)))

    def scale_for(shape: float) -> float:
        return float((cube / special.gamma(1 + 3 / shape)) ** (1 / 3))

    def excess(shape: float) -> float:
        return float(np.exp(-((mean / scale_for(shape)) ** shape)) - above)

    low, high = SHAPE_RANGE
    shape = low if excess(low) >= 0 else high if excess(high) <= 0 else optimize.brentq(excess, low, high)
    return round(float(np.clip(scale_for(shape), *SCALE_RANGE)), 4), round(float(shape), 4)


def _unlisted(sector: Array, count: int) -> tuple[str, ...]:
    """A note if some of the `count` sectors have no row."""
    if (listed := len(np.unique(sector))) == count:
        return ()
    return (
        f"The climate lists {listed} of {count} sectors of {360 / count:.3g}°, so the wind never comes from the rest.",
    )


def _middles(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


def _check_frequencies(frequency: Array) -> None:
    if not np.isfinite(frequency).all() or frequency.min() < 0 or not frequency.any():
        raise InputError("the frequencies must be numbers, none negative and not all zero.")


def _sector_grid(direction: Array) -> tuple[int, float, Array]:
    """The number of equal sectors that have these centres, the first one's offset, and each one's sector."""
    if direction.min() < -180 or direction.max() > 720:
        raise InputError(f"the directions run from {direction.min():g} to {direction.max():g}; give degrees.")
    centres = np.unique(np.round(direction % 360, 6) % 360)
    gaps = np.diff(centres, append=centres[0] + 360)
    if len(centres) == 1:
        raise InputError(
            f"there is one direction only, {centres[0]:g}°. For that, set wind.speed and wind.direction instead."
        )
    if centres[-1] <= _MOST_NUMBERED and gaps.min() < 2:
        raise InputError(
            f"the directions end at {centres[-1]:g}°, so they may be radians, or sector numbers with some missing. "
            "Give each sector's centre in degrees."
        )
    count = round(360 / gaps[gaps < 1.5 * gaps.min()].mean())
    position = (direction - centres[0]) * count / 360
    if count > MAX_SECTORS or np.abs(position - np.rint(position)).max() > _DIRECTION_TOLERANCE:
        raise InputError(
            f"the directions ({', '.join(f'{each:g}' for each in centres[:4])}, ...) are not the centres of up to "
            f"{MAX_SECTORS} equal sectors. Give them in degrees, evenly spaced, such as 0, 30, ... 330."
        )
    width = 360 / count
    first = int(centres[0] / width + 1e-6)
    return (
        count,
        round(float(centres[0] - first * width), 4) + 0.0,
        (np.rint(position).astype(int) + first) % count,
    )
