"""The tracks of several tables as one record: without a mast among turbines, and without tables that clash."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from windfarmsim.errors import InputError, listed
from windfarmsim.formats.records.tracks import Records, Track
from windfarmsim.formats.records.turbine_names import match_names, name_key
from windfarmsim.formats.remedies import option

_FEWEST_SHARED = 3  # stamps at which two tables can be said to clash


def without_masts(tables: Sequence[Records], known: Sequence[str]) -> tuple[list[Records], list[Records]]:
    """The tables to read, and those that only hold the wind of something that is not among turbines with power.

    `known` are the names in the layout.
    """
    producing = {track.owner for table in tables for track in table.tracks if track.quantity == "power"}
    turbines = set(map(name_key, producing))

    def is_mast(table: Records) -> bool:
        owners = [track.owner for track in table.tracks if track.quantity != "wind_direction"]
        return bool(owners) and not turbines & set(map(name_key, owners)) and not match_names(owners, known)

    masts = [table for table in tables if producing and is_mast(table)]
    return [table for table in tables if not any(table is mast for mast in masts)], masts


def joined_tracks(tables: Sequence[Records]) -> list[Track]:
    """All tracks, but for directions from below the highest vane. Raises InputError if two tables clash."""
    sourced = [(track, table.source) for table in tables for track in table.tracks]
    heights = [track.height for track, _ in sourced if track.quantity == "wind_direction" and track.height]
    if heights and not any(track.quantity == "power" for track, _ in sourced):
        lower = set(heights) - {max(heights)}
        sourced = [
            each for each in sourced if each[0].quantity != "wind_direction" or each[0].height not in lower
        ]
    groups: dict[tuple[str, str], list[tuple[Track, str]]] = {}
    for track, source in sourced:
        groups.setdefault((track.quantity, track.owner.casefold()), []).append((track, source))
    for group in groups.values():
        if group[1:]:
            for (one, first), (other, second) in pairwise(sorted(group, key=lambda each: each[0].time.min())):
                if first != second and _clash(one, other):
                    raise _refusal(one, first, second)
    return [track for track, _ in sourced]


def _clash(one: Track, other: Track) -> bool:
    """Whether two tracks differ at most of the stamps that they share."""
    if one.time.max() < other.time.min():
        return False
    _, here, there = np.intersect1d(one.time, other.time, return_indices=True)
    first, second = one.values[here], other.values[there]
    both = np.isfinite(first) & np.isfinite(second)
    differ = ~np.isclose(first[both], second[both], rtol=0.01, atol=1e-3)
    return bool(both.sum() >= _FEWEST_SHARED and differ.mean() > 0.5)


def _refusal(track: Track, first: str, second: str) -> InputError:
    whose = f" of '{track.owner}'" if track.owner else ""
    return InputError(
        f"the tables {listed([Path(first).name, Path(second).name])} give different values of "
        f"{track.quantity.replace('_', ' ')}{whose} at the same stamps. Read one of them: name its file or, "
        f"in a workbook or an archive, choose it with {option('sheet', 'NAME')}."
    )
