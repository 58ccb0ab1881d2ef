"""Pairs of turbines with the same separation, grouped into segments (Vigueras-Rodríguez et al., table 1)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from windfarmsim.arrays import Array

_LEAST_COVERED = 0.25  # of all pairs; a layout with fewer in segments counts as irregular


@dataclass(frozen=True, eq=False)
class Segment:
    """Pairs whose `second` turbine stands, on average, `east` and `north` metres from their `first`."""

    first: Array
    second: Array
    east: float
    north: float

    @property
    def distance(self) -> float:
        """In metres."""
        return math.hypot(self.east, self.north)


def group_segments(x: Array, y: Array, fewest: int = 8, farthest: float = math.inf) -> list[Segment]:
    """Segments of at least `fewest` pairs up to `farthest` metres apart, the shortest first.

    Separations are alike if they differ by less than 5 % of the usual spacing plus 1 % of their length.
    In a small or irregular farm each pair left over is a segment of its own. Turbines without a position,
    and pairs at one position, are left out.
    """
    first, second = np.triu_indices(len(x), 1)
    vectors = np.column_stack([x[second] - x[first], y[second] - y[first]])
    distance = np.hypot(*vectors.T)
    near = (distance > 0) & (distance <= farthest)
    first, second, vectors, distance = first[near], second[near], vectors[near], distance[near]
    count = len(first)
    if not count:
        return []
    nearest = np.full(len(x), np.inf)
    np.minimum.at(nearest, np.concatenate([first, second]), np.tile(distance, 2))
    spacing = np.median(nearest[np.isfinite(nearest)])
    radius = np.minimum(0.05 * spacing + 0.01 * distance, 0.25 * spacing)

    # Each pair appears in both orders, so that the numbering of the turbines does not matter.
    first, second = np.concatenate([first, second]), np.concatenate([second, first])
    vectors = np.concatenate([vectors, -vectors])
    tree, free = KDTree(vectors), np.ones(count, bool)
    alike = tree.query_ball_point(vectors[:count], radius, return_length=True)
    segments = []
    for seed in np.argsort(-alike, kind="stable")[: np.count_nonzero(alike >= fewest)]:
        if not free[seed]:
            continue
        centre = vectors[tree.query_ball_point(vectors[seed], radius[seed])].mean(axis=0)
        members = np.array(tree.query_ball_point(centre, radius[seed], return_sorted=True), int)
        members = members[free[members % count] & (vectors[members] @ centre > 0)]
        if len(members) >= fewest:
            free[members % count] = False
            segments.append(Segment(first[members], second[members], *vectors[members].mean(axis=0)))
    if free.mean() > 1 - _LEAST_COVERED:
        segments += [Segment(first[[pair]], second[[pair]], *vectors[pair]) for pair in np.flatnonzero(free)]
    return sorted(segments, key=lambda segment: segment.distance)


def thinned(segments: list[Segment], most_segments: int, most_pairs: int) -> list[Segment]:
    """At most so many segments, spread evenly over the logarithm of their rank, and pairs, spread evenly."""
    if len(segments) > most_segments:
        spare = np.geomspace(1, len(segments) - most_segments + 1, most_segments).round().astype(int) - 1
        segments = [segments[rank] for rank in np.arange(most_segments) + spare]
    sizes = np.array([len(segment.first) for segment in segments], int)
    each = sizes.max(initial=1)
    while each > 1 and np.minimum(sizes, each).sum() > most_pairs:
        each -= 1
    picks = (evenly(size, each) for size in sizes)
    return [Segment(s.first[p], s.second[p], s.east, s.north) for s, p in zip(segments, picks, strict=True)]


def evenly(count: int, most: int) -> Array:
    """At most `most` of the indices below `count`, evenly spread."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
