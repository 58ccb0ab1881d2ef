"""Speed and direction from the wind's components to the east and to the north."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from windfarmsim.formats.records.tracks import Track
from windfarmsim.formats.records.weather.channels.intensity import intensity_tracks

FASTEST = 75.0  # m/s; a mean above it is a fault or a marker


def wind_tracks(found: Mapping[str, Sequence[Track]]) -> tuple[Track, ...]:
    """Tracks of speed, direction and any intensity, from those of each role. What is missing comes from u and v.

    The tracks of u and v must be in pairs with the same stamps.
    """
    tracks = [*found.get("wind_speed", ()), *found.get("wind_direction", ())]
    for u, v in zip(found.get("u", ()), found.get("v", ()), strict=True):
        speed = np.hypot(u.values, v.values)
        if "wind_speed" not in found:
            tracks.append(replace(u, values=speed))
        if "wind_direction" not in found:
            degrees = np.degrees(np.arctan2(-u.values, -v.values)) % 360
            degrees[(speed == 0) | (speed > FASTEST)] = np.nan
            tracks.append(replace(u, quantity="wind_direction", values=degrees))
    speeds = [track for track in tracks if track.quantity == "wind_speed"]
    return (*tracks, *intensity_tracks(found, speeds))
