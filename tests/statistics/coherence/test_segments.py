"""Like pairs, against table 1 of Vigueras-Rodríguez et al."""

import numpy as np
import pytest

import windfarmsim as wfs
from builders import scenario
from windfarmsim.statistics.coherence.segments import group_segments, thinned


@pytest.fixture(scope="module")
def nysted():
    wind = wfs.simulate_wind(scenario(layout="nysted", duration=20))
    return np.array([wind["x"].values, wind["y"].values])


@pytest.mark.parametrize("scatter", [0, 4])
def test_table_1_whatever_the_numbering_and_small_misplacements(nysted, scatter):
    random = np.random.default_rng(1)
    x, y = random.permutation(nysted, axis=1) + random.normal(0, scatter, nysted.shape)
    segments = group_segments(x, y)
    for distance, pairs in ((482, 64), (964, 56), (1445, 48), (1062, 56), (5041, 15), (1972, 35)):
        assert any(len(s.first) == pairs and abs(s.distance / distance - 1) < 0.01 for s in segments)
    for s in segments:
        assert np.hypot(x[s.second] - x[s.first] - s.east, y[s.second] - y[s.first] - s.north).max() < 30
    pairs = [frozenset(pair) for s in segments for pair in zip(s.first, s.second, strict=True)]
    assert len(pairs) == len(set(pairs))


def test_an_irregular_farm_has_single_pairs_without_unknown_or_shared_positions():
    segments = group_segments(np.array([0, 300, 0, np.nan, 0]), np.array([0, 0, 400, 0, 0]))
    assert [(s.distance, len(s.first)) for s in segments] == [
        (300, 1),
        (300, 1),
        (400, 1),
        (400, 1),
        (500, 1),
    ]


def test_thinning_keeps_the_shortest_and_the_longest(nysted):
    every = group_segments(*nysted)
    some = thinned(every, 20, 200)
    assert len({(s.east, s.north) for s in some}) == 20
    assert 180 <= sum(len(s.first) for s in some) <= 200
    assert (some[0].distance, some[-1].distance) == (every[0].distance, every[-1].distance)
