"""Which of several files or sheets make one series: those of one place, at one height, that do not disagree."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from windfarmsim.errors import InputError, listed
from windfarmsim.formats.records.time.axis import moment
from windfarmsim.formats.records.tracks import Track
from windfarmsim.formats.records.weather.places import Place, Target, choose_points
from windfarmsim.formats.records.weather.request import Reading

_SAME_PLACE = 3.0  # km; a buoy swings on its mooring
_SAME_SPEED = 0.05  # m/s; files are rounded or packed differently
_ADVICE = "Give one file, a pattern such as 'site_*.csv' that matches one series, or a workbook's `sheet`."


def of_one_series(
    readings: Sequence[Reading], target: Target, source: str
) -> tuple[list[Reading], list[str]]:
    """The readings to join, and notes. Raises InputError if they are of different sensors."""
    readings, notes = _at_one_place(readings, target, source)
    heights = {each.choice.speed.height: each.source for each in readings}
    if len(heights) > 1:
        raise InputError(f"{listed(list(heights.values()), 2)} have wind at different heights. {_ADVICE}")
    speeds = [
        (reading.source, track)
        for reading in readings
        for track in reading.tracks
        if track.quantity == "wind_speed" and len(readings) > 1
    ]
    spans = [(int(track.time.min()), int(track.time.max())) for _, track in speeds]
    for one, other in combinations(range(len(speeds)), 2):
        if spans[one][0] < spans[other][1] and spans[other][0] < spans[one][1]:
            _check_agree(*speeds[one], *speeds[other])
    return readings, notes


def _at_one_place(
    readings: Sequence[Reading], target: Target, source: str
) -> tuple[list[Reading], list[str]]:
    """Of files for different places, those nearest to the target. Turbines may each have their own."""
    single = {at: each.places[0] for at, each in enumerate(readings) if len(each.places) == 1}
    distinct: list[Place] = []
    for place in dict.fromkeys(single.values()):
        if all(place.kilometres_to(each.lat, each.lon) > _SAME_PLACE for each in distinct):
            distinct.append(place)
    if len(distinct) < 2 or any(track.owner for each in readings for track in each.tracks):
        return list(readings), []
    lat, lon = np.array([(each.lat, each.lon) for each in distinct]).T
    points = choose_points(lat, lon, target, source, grid=False)
    far = {
        at for at, each in single.items() if points.places[0].kilometres_to(each.lat, each.lon) > _SAME_PLACE
    }
    note = f"Left out of the weather, as of another place: {listed([readings[at].source for at in sorted(far)], 3)}."
    return [each for at, each in enumerate(readings) if at not in far], [*points.notes, note]


def _check_agree(source: str, track: Track, other_source: str, other: Track) -> None:
    if track.owner != other.owner and track.owner and other.owner:
        return
    shared, own, others = np.intersect1d(track.time, other.time, return_indices=True)
    differs = np.abs(track.values[own] - other.values[others]) > _SAME_SPEED
    if differs.any():
        raise InputError(
            f"{source} and {other_source} have different speeds for the same times, from "
            f"{moment(int(shared[differs][0]))} UTC, so they are not one series. {_ADVICE}"
        )
