from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import squareform

from windfarmsim.formats.farms.builtin import LAYOUTS
from windfarmsim.wind.models.coherence import CoherenceModel, Flow
from windfarmsim.wind.synthesis.amplitudes import Amplitudes, BandGrid
from windfarmsim.wind.synthesis.cholesky import Repair, factorise
from windfarmsim.wind.synthesis.factors import ExactFactors, SharedFactors
from windfarmsim.wind.synthesis.field import WHOLE
from windfarmsim.wind.synthesis.matrix import FarmCoherence
from windfarmsim.wind.synthesis.method import Source, synthesise

MODELS = CoherenceModel.choices()


def farm_coherence(name, x, y, direction, speed=10.0):
    return FarmCoherence(MODELS[name](), x, y, direction, Flow(speed, speed, 0.1))


def matrices(coherence, frequencies):
    return [squareform(row) + np.eye(len(coherence.delays)) for row in coherence.magnitudes(frequencies)]


def test_a_positive_definite_matrix_is_left_alone():
    factor, repair = factorise(np.array([[1, 0.6], [0.6, 1]]))
    np.testing.assert_allclose(factor, [[1, 0], [0.6, 0.8]], atol=1e-8)
    assert repair.repaired == 0


def test_repair_comes_near_highams_example():
    # Higham (2002), section 4: the nearest correlation matrix has 0.7607 and 0.1573.
    factor, repair = factorise(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    np.testing.assert_allclose((factor @ factor.T)[0], [1, 0.7607, 0.1573], atol=0.01)
    assert repair.lowest_eigenvalue == pytest.approx(1 - np.sqrt(2))
    assert repair.largest_entry_change == pytest.approx(0.2393, abs=0.01)


@pytest.mark.parametrize("name", ["nysted", "lillgrund"])
def test_repair_moves_the_sum_by_under_one_per_cent(name):
    layout, changes = LAYOUTS[name].load(), []
    for speed in (4, 12, 20):
        for direction in range(0, 180, 20):
            coherence = farm_coherence("upct-a", layout.x, layout.y, direction, speed)
            for matrix in matrices(coherence, np.geomspace(1e-5, 1e-2, 10)):
                factor, _ = factorise(matrix)
                changes.append(abs((factor @ factor.T).sum() / matrix.sum() - 1))
    assert 1e-4 < max(changes) <= 0.01


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(1, 12), st.integers(0, 2**32), st.floats(0, 1))
def test_any_symmetric_matrix_gives_a_triangular_factor_with_unit_rows(size, seed, floor):
    entries = np.random.default_rng(seed).uniform(floor, 1, size * (size - 1) // 2)
    factor, _ = factorise(squareform(entries) + np.eye(size))
    np.testing.assert_allclose((factor**2).sum(axis=1), 1, atol=1e-9)
    assert not np.triu(factor, 1).any()


@pytest.mark.parametrize("tolerance", [0.02, 0.005, 0.0005])
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("turbines", [2, 12])
def test_shared_factors_keep_within_the_tolerance(name, tolerance, turbines):
    row, column = np.divmod(np.arange(turbines), 4)
    coherence = farm_coherence(name, 500.0 * column, 300.0 * row, 250)
    frequencies = np.geomspace(1e-7, 0.5, 400)
    shared = SharedFactors(coherence, 0.5, tolerance)
    error = shared.realised(frequencies, coherence.first, coherence.second) - coherence.magnitudes(
        frequencies
    )
    repair = sum(shared.repairs(frequencies).values(), Repair())
    assert np.abs(error).max() <= tolerance + repair.largest_entry_change
    assert repair.matrices < 5 / np.sqrt(tolerance)


@pytest.mark.parametrize("make", [ExactFactors, lambda coherence: SharedFactors(coherence, 0.5, 0.05)])
def test_synthesised_wind_has_the_coherence_and_the_variance(make):
    coherence = farm_coherence("upct-a", np.array([0, 482.0]), np.zeros(2), 0)
    # One period whose highest 10,000 bins all lie within 2.5 % of 1 mHz, and have unit amplitude.
    draws, bins = 10_000, 200_000
    grid = BandGrid(WHOLE, 2 * bins, 487.5, 487.5, False)
    amplitudes = Amplitudes((np.ones((1, bins + 1), np.float32),), np.zeros(2, int))
    factors = make(coherence)
    if isinstance(factors, ExactFactors):  # one factorisation a bin is slow, so the other bins get none
        every = factors.spans
        factors.spans = lambda frequencies: islice(every(frequencies), bins - draws, None)
    (series,) = synthesise([Source(amplitudes, factors, np.zeros(2))], grid, grid.length, (1,))
    found = np.fft.rfft(series.astype(float), norm="forward")[:, bins - draws : bins]
    np.testing.assert_allclose(
        found @ found.conj().T / draws, [[1, 0.5125], [0.5125, 1]], atol=4 / np.sqrt(draws)
    )
