"""Measured coherence: of given pairs, or by segment, speed and inflow angle as at Nysted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from windfarmsim.arrays import Array
from windfarmsim.durations import HOUR
from windfarmsim.statistics.coherence.cross_spectra import Coherence, Sums, sum_cross_spectra
from windfarmsim.statistics.coherence.segments import Segment, group_segments, thinned
from windfarmsim.statistics.spectra.windows import LEAST_VALID, Windows, default_window
from windfarmsim.wind.weather.series import heading

#: The edges of the inflow-angle bins, in degrees.
ANGLE_EDGES = (0, 6, 25, 65, 84, 90)
#: The width of the speed bins in m/s. Windows calmer than one width are not used.
SPEED_BIN = 2.0
#: Pairs farther apart than this many metres are not taken to share one wind.
FARM_SCALE = 10e3

_WINDOW, _FEWEST_STEPS = 2 * HOUR, 37
_VALID_WEATHER = 0.75
_SPEED_BINS = 20
_MOST_SEGMENTS, _MOST_PAIRS = 120, 3000
_HIGHEST_REDUCED = 6.0  # f·d/V of the closest pair; no model leaves any coherence there


@dataclass(frozen=True, eq=False)
class BinnedCoherence(Coherence):
    """Coherence in cells of one segment, speed bin and angle bin, with the upwind turbine first.

    Each cell has its place in `segments`, its `distance` in metres, and its mean `speed` in m/s and inflow
    `angle` in degrees, which are NaN if that series was not given.
    """

    segments: list[Segment]
    segment: Array
    distance: Array
    speed: Array
    angle: Array
    notes: tuple[str, ...]


def pair_coherence(
    series: Array,
    step: float,
    pairs: ArrayLike,
    window: float | None = None,
    delays: ArrayLike = 0.0,
    least_valid: float = LEAST_VALID,
) -> Coherence:
    """The coherence of `pairs` (pair, 2) of rows of `series` (row, time), whatever the weather.

    `step` and `window` are in seconds. Give the `delays` by which the second rows are expected to lag, if
    known: otherwise the turning of the phase within a band lowers the magnitude at high frequencies.
    """
    rows = np.asarray(pairs, int).reshape(-1, 2)
    window = default_window(series, step, least_valid) if window is None else window
    windows = Windows.over(series.shape[-1], step, window)
    delay = np.broadcast_to(np.asarray(delays, float), len(rows))
    cells, lags, swapped, _ = np.broadcast_arrays(
        np.arange(len(rows))[:, None], delay[:, None], False, windows.starts
    )
    groups = [(pair[:1], pair[1:]) for pair in rows]
    sums, _ = sum_cross_spectra(series, windows, groups, cells, lags, swapped, least_valid)
    return Coherence(windows, sums, delay)


def binned_coherence(
    series: Array,
    step: float,
    x: Array,
    y: Array,
    speed: Array | None,
    direction: Array | None,
    window: float | None = None,
    least_valid: float = LEAST_VALID,
    chosen: Callable[[Windows], Array] | None = None,
) -> BinnedCoherence:
    """Section 4 of Vigueras-Rodríguez et al., for `series` (turbine, time) at `x` and `y` metres.

    `speed` (m/s) and `direction` (degrees, where the wind comes from) are series for the whole farm. Without
    one there are no bins of it, and no delay is expected. `window` is 2 h, or 37 steps if that is longer.
    `chosen` says which of the windows to use, if not all.
    """
    every = group_segments(x, y, farthest=FARM_SCALE)
    segments = thinned(every, _MOST_SEGMENTS, _MOST_PAIRS)
    east, north = (
        np.array([[getattr(s, side)] for s in segments]).reshape(-1, 1) for side in ("east", "north")
    )
    distance = np.hypot(east, north)
    highest = np.inf
    if speed is not None and segments and np.isfinite(speed).any():
        highest = _HIGHEST_REDUCED * np.nanmean(speed) / distance.min()
    window = max(_WINDOW, _FEWEST_STEPS * step) if window is None else window
    windows = Windows.over(series.shape[-1], step, window, highest)

    shape = (len(segments), len(windows.starts))
    speeds, along = np.full(shape[1], np.nan), np.full(shape, np.nan)
    known = np.ones(shape, bool) & (chosen(windows) if chosen else True)
    if speed is not None:
        speeds = windows.means(speed, _VALID_WEATHER)
        known &= speeds >= SPEED_BIN
    if direction is not None:
        origin = np.angle(windows.means(heading(direction), _VALID_WEATHER))
        along = -east * np.sin(origin) - north * np.cos(origin)
        known &= np.isfinite(origin)
    angles = np.degrees(np.arccos(np.minimum(np.abs(along) / distance, 1)))
    delays = np.nan_to_num(along / np.maximum(speeds, SPEED_BIN))

    speed_bin = np.minimum(np.nan_to_num(speeds) // SPEED_BIN, _SPEED_BINS - 1).astype(int)
    angle_bin = np.digitize(np.nan_to_num(angles), ANGLE_EDGES[1:-1])
    per_segment = _SPEED_BINS * len(ANGLE_EDGES)
    labels = np.arange(shape[0])[:, None] * per_segment + speed_bin * len(ANGLE_EDGES) + angle_bin
    cells = np.full(shape, -1)
    labels, cells[known] = np.unique(labels[known], return_inverse=True)
    groups = [(s.first, s.second) for s in segments]
    sums, used = sum_cross_spectra(series, windows, groups, cells, delays, along < 0, least_valid)

    pairs = sums.pairs.sum(axis=(0, 2))
    filled, segment = pairs > 0, labels[pairs > 0] // per_segment

    def mean(values: Array) -> Array:
        return np.bincount(cells[known], (values * used)[known], len(pairs))[filled] / pairs[filled]

    taken, possible = (sum(len(s.first) for s in some) for some in (segments, every))
    note = f"Coherence uses {taken:,} of {possible:,} pairs, spread over all distances."
    return BinnedCoherence(
        windows,
        Sums(*(values[:, filled] for values in sums.arrays())),
        mean(np.abs(delays)),
        segments,
        segment,
        distance[segment, 0],
        mean(speeds),
        mean(angles),
        (note,) if taken < possible else (),
    )
