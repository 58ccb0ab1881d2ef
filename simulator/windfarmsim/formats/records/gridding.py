"""Puts tracks on one regular time axis, and counts what did not fit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError
from windfarmsim.formats.records.time.axis import (
    Axis,
    Rhythm,
    believable_span,
    build_axis,
    common_step,
    duration,
    find_rhythm,
    moment,
    sorted_distinct,
)
from windfarmsim.formats.records.tracks import Track
from windfarmsim.formats.remedies import option

_SENTENCES = {
    "duplicates": "Records that repeat a turbine's stamp: {duplicates}. Exact copies were dropped, and "
    "the {conflicting_duplicates} with other values were averaged.",
    "moved_stamps": "Records moved to the nearest step, from at most a tenth of a step away: {moved_stamps}.",
    "off_step_stamps": "Records left out for lying between steps: {off_step_stamps}.",
    "stray_stamps": "Records left out for a stamp far from all others: {stray_stamps}.",
    "missing_steps": "Steps without any record, left as gaps: {missing_steps}.",
}


@dataclass(frozen=True)
class Grid:
    """The `series` of a Dataset on its `axis`, with shape (turbine, time) or (time,)."""

    axis: Axis
    series: dict[str, Array]
    counts: dict[str, int]
    notes: list[str]


@dataclass(frozen=True)
class _Timing:
    """The starts of the steps of the records that are kept, for all the tracks that share their stamps."""

    start: Array
    keep: Array
    rhythm: Rhythm | None
    moved: int


def put_on_grid(tracks: Sequence[Track], names: Sequence[str], step: int | None) -> Grid:
    """Average to `step` nanoseconds, or keep the data's own step."""
    timings = _timings(tracks, step)
    rhythm = common_step([timing.rhythm for timing in timings.values()], step)
    starts = sorted_distinct(np.concatenate([sorted_distinct(timing.start) for timing in timings.values()]))
    first, last = believable_span(starts)
    axis = build_axis(first, last, rhythm, len(names), len(starts))

    groups: dict[tuple[str, str], list[Track]] = {}
    for track in tracks:
        groups.setdefault((track.quantity, track.owner), []).append(track)
    series = {
        quantity: np.full((len(names), axis.steps), np.nan, np.float32)
        for quantity in dict.fromkeys(quantity for quantity, _ in groups)
        if quantity != "wind_direction"
    }
    vectors = np.zeros(axis.steps, np.complex64)
    by_owner: dict[str, Counter[str]] = {}
    for (quantity, owner), group in groups.items():
        means, counts = _means(group, [timings[id(track.time)] for track in group], axis, first, last)
        by_owner[owner] = by_owner.get(owner, Counter()) | counts
        if quantity == "wind_direction":
            vectors += np.nan_to_num(means)
        else:
            series[quantity][names.index(owner)] = means
    if "power" in series:
        series["farm_power"] = series["power"].sum(axis=0, dtype=np.float64)
    if vectors.any():
        degrees = np.angle(vectors, deg=True).round(4) % 360
        series["wind_direction"] = np.where(np.abs(vectors) > 1e-5, degrees, np.float32(np.nan))

    totals = sum((counts for owner, counts in by_owner.items() if owner), Counter[str]())
    inside = starts[(starts >= first) & (starts <= last)]
    totals["missing_steps"] = axis.steps - len(sorted_distinct((inside - axis.start) // axis.step))
    figures = {name: int(totals[name]) for name in (*_SENTENCES, "conflicting_duplicates")}
    notes = [f"There are {axis.steps:,} steps of {duration(axis.step)} from {moment(axis.start)} UTC."]
    if step and any(timing.rhythm != rhythm for timing in timings.values()):
        notes.append(
            "Values were averaged to that step. One with under half of its regular records is a gap."
        )
    notes += [sentence.format(**figures) for name, sentence in _SENTENCES.items() if figures[name]]
    return Grid(axis, series, figures, notes)


def _timings(tracks: Sequence[Track], step: int | None) -> dict[int, _Timing]:
    """The timing of each array of stamps, by its identity."""
    shared = {id(track.time): track for track in tracks}
    rhythms = {key: find_rhythm(track.time) for key, track in shared.items()}
    fullest = rhythms[max(shared, key=lambda key: len(shared[key].time))]
    timings = {}
    for key, track in shared.items():
        own = rhythms[key]
        # A few scattered records do not show their step.
        if fullest and (own is None or len(track.time) < 10) and fullest.nearest(track.time)[1].all():
            own = fullest
        if own and step and step % own.step and step > 2 * own.step:
            own = None  # steps that do not nest are binned as irregular stamps are
        if own is None:
            start = track.time - (track.position == 1)  # an end on a boundary belongs to the step before
            timings[key] = _Timing(start, np.ones(len(start), bool), None, 0)
            continue
        beats, keep = own.nearest(track.time)
        shift = round(track.position * own.step)
        moved = np.count_nonzero((beats != track.time) & keep)
        timings[key] = _Timing(
            beats[keep] - shift, keep, Rhythm(own.step, (own.phase - shift) % own.step), int(moved)
        )
    return timings


def _means(
    tracks: Sequence[Track], timings: Sequence[_Timing], axis: Axis, first: int, last: int
) -> tuple[Array, Counter[str]]:
    """One turbine's mean of one quantity in each step; for direction, a unit vector as a complex number."""
    time = np.concatenate([timing.start for timing in timings])
    values = np.concatenate(
        [track.values[timing.keep] for track, timing in zip(tracks, timings, strict=True)]
    )
    # The share of a step of the result that each record covers.
    shares = [timing.rhythm.step / axis.step if timing.rhythm else 1.0 for timing in timings]
    cover = np.repeat(shares, [len(timing.start) for timing in timings])
    inside = (time >= first) & (time <= last)
    counts = Counter(
        moved_stamps=sum(timing.moved for timing in timings),
        off_step_stamps=sum(int((~timing.keep).sum()) for timing in timings),
        stray_stamps=int((~inside).sum()),
    )
    time, values, cover = time[inside], values[inside], cover[inside]
    if not (np.diff(time) > 0).all():
        order = np.lexsort((values, time))  # NaN comes last
        time, values, cover = time[order], values[order], cover[order]
        repeated = np.diff(time, prepend=time[0] - 1) == 0
        differs = repeated & (values != np.roll(values, 1)) & ~np.isnan(values)
        counts.update(duplicates=int(repeated.sum()), conflicting_duplicates=int(differs.sum()))
        if len(sorted_distinct(time[differs])) > 0.8 * (~repeated).sum():
            whose = f" of '{tracks[0].owner}'" if tracks[0].owner else ""
            raise InputError(
                f"nearly every stamp{whose} comes several times with different values. If the rows are of "
                f"several turbines, name their column with {option('columns', 'HEADING', of='turbine')}. "
                "If stamps have lost their time of day or their seconds, export them again."
            )
        keep = ~repeated | differs
        time, values, cover = time[keep], values[keep], np.where(repeated, 0.0, cover)[keep]

    known = ~np.isnan(values)
    index, values = (time[known] - axis.start) // axis.step, values[known]

    def total(weights: Array | None) -> Array:
        return np.bincount(index, weights, axis.steps)

    enough = total(cover[known]) > 0.5 - 1e-9
    if tracks[0].quantity == "wind_direction":
        radians = np.radians(values)
        sums = total(np.cos(radians)) + 1j * total(np.sin(radians))
        sizes = np.abs(sums)
    else:
        sums, sizes = total(values).astype(np.float64), total(None)
    return np.divide(sums, sizes, out=np.full_like(sums, np.nan), where=enough & (sizes > 1e-5)), counts
