"""A few pairs of turbines that show a farm's coherence."""

from dataclasses import dataclass

import numpy as np

from windfarmsim.farm.geometry import wind_frame
from windfarmsim.farm.layout import Layout

# The angle to the wind in degrees, and the distance in units of the closest spacing.
_WANTED = ((0, 1), (90, 1), (45, 1.5), (0, 3))


@dataclass(frozen=True, eq=False)
class TurbinePair:
    """Two turbines' names, the upwind one first, and how far apart they stand along and across the wind."""

    turbines: tuple[str, str]
    along_m: float
    across_m: float


def like_pairs(layout: Layout, pair: tuple[int, int], most: int) -> list[tuple[int, int]]:
    """Up to `most` pairs, spread over the farm, whose separation is within 2 % of this one's."""
    position = layout.x + 1j * layout.y
    separation = position[pair[1]] - position[pair[0]]
    first, second = np.nonzero(np.abs(position - position[:, None] - separation) <= 0.02 * abs(separation))
    chosen = np.unique(np.linspace(0, len(first) - 1, most).astype(int))
    return list(zip(first[chosen].tolist(), second[chosen].tolist(), strict=True))


def telling_pairs(layout: Layout, direction: float) -> tuple[list[tuple[int, int]], list[TurbinePair]]:
    """Up to four pairs, upwind turbine first, and a description of each.

    They are the nearest to being neighbours along the wind, across it and aslant, and far apart along it.
    """
    along, across = wind_frame(layout.x, layout.y, direction)
    first, second = np.triu_indices(len(layout), 1)
    dx, dy = along[second] - along[first], across[second] - across[first]
    distance, angle = np.hypot(dx, dy), np.degrees(np.arctan2(np.abs(dy), np.abs(dx)))
    chosen: list[int] = []
    for wanted_angle, wanted_distance in _WANTED[: len(first)]:
        misfit = np.abs(angle - wanted_angle) / 20 + np.abs(
            np.log(distance / distance.min() / wanted_distance)
        )
        for k in chosen:  # nor any pair like one already chosen
            misfit[np.hypot(np.abs(dx) - abs(dx[k]), np.abs(dy) - abs(dy[k])) < 0.05 * distance[k]] = np.inf
        if np.isinf(misfit.min()):
            break
        chosen.append(int(np.round(misfit, 2).argmin()))
    pairs = [
        (int(first[k]), int(second[k])) if dx[k] >= 0 else (int(second[k]), int(first[k])) for k in chosen
    ]
    return pairs, [
        TurbinePair((layout.names[a], layout.names[b]), abs(dx[k]), abs(dy[k]))
        for k, (a, b) in zip(chosen, pairs, strict=True)
    ]
