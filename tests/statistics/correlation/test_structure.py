import numpy as np
import pandas as pd
import pytest

from windfarmsim.statistics.correlation import matrices, structure
from windfarmsim.statistics.ramps import definitions


def common_factor(turbines, steps, share, seed=0):
    """Unit variances, and a correlation of `share` between every two rows."""
    random = np.random.default_rng(seed)
    return share**0.5 * random.normal(size=steps) + (1 - share) ** 0.5 * random.normal(size=(turbines, steps))


@pytest.mark.parametrize("block", [2**21, 64])
def test_pairwise_matches_pandas_through_gaps(monkeypatch, block):
    monkeypatch.setattr(matrices, "_BLOCK_VALUES", block)
    series = 1000 + common_factor(6, 500, 0.5)
    series[:, :300][np.random.default_rng(1).random((6, 300)) < 0.3] = np.nan
    series[4], series[5] = np.nan, 0.1
    np.testing.assert_allclose(
        matrices.pairwise(series).correlation, pd.DataFrame(series.T).corr(), atol=1e-9
    )


def test_removals_match_the_singular_value_decomposition_and_the_plain_mean():
    series = common_factor(5, 72, 0.7) * np.arange(1, 6)[:, None] + np.arange(5)[:, None]
    centred = series - series.mean(axis=1, keepdims=True)
    u, s, v = np.linalg.svd(centred, full_matrices=False)
    np.testing.assert_allclose(matrices.without_first_mode(series), u[:, 1:] * s[1:] @ v[1:], atol=1e-9)
    np.testing.assert_allclose(matrices.without_farm_mean(series), centred - centred.mean(axis=0), atol=1e-9)


def test_one_common_factor_gives_the_known_eigenvalue_and_residual():
    series = common_factor(10, 40_000, 0.6)
    series[np.random.default_rng(1).random(series.shape) < 0.05] = np.nan
    found = structure.structure(series, 1000, matrices.without_first_mode)
    assert found.eigenvalues[:, 0].mean() == pytest.approx(1 + 9 * 0.6, rel=0.01)
    assert matrices.mean_correlation(found.residual) == pytest.approx(-1 / 9, abs=0.015)
    values, vectors = matrices.eigen(found.mean)
    np.testing.assert_allclose(values[1:], 0.4, atol=0.02)
    np.testing.assert_allclose(vectors[0], 10**-0.5, atol=0.01)


def test_windows_with_too_little_data_are_dropped():
    series = common_factor(4, 550, 0.5)
    series[:3, 100:130] = np.nan  # three turbines lack 30 %
    series[0, 200:300] = np.nan  # one turbine is absent, which the rest survive
    series[:, 300:400] = 2.0
    found = structure.structure(series, 100, matrices.without_farm_mean)
    assert found.used.tolist() == [True, False, True, False, True]
    expected = np.mean([np.corrcoef(series[:2, start : start + 100])[0, 1] for start in (0, 400)])
    assert found.mean[0, 1] == pytest.approx(expected)


def test_sectors_follow_the_circular_mean():
    series = common_factor(4, 300, 0.5)
    direction = np.r_[np.tile([350.0, 10.0], 50), np.full(100, 247.6), np.full(100, np.nan)]
    found = structure.structure(series, 100, matrices.without_farm_mean, direction)
    assert found.sector_windows.tolist() == [1, 0, 0, 0, 0, 0, 1, 0]
    west = series[:, 100:200]
    np.testing.assert_allclose(found.by_sector[6], np.corrcoef(west - west.mean(axis=0)))
    assert structure.sector_of(np.array([327.0, 326.0, 12.0]), north=349).tolist() == [0, 7, 1]


def test_a_slow_common_level_shows_only_in_long_windows():
    random = np.random.default_rng(0)
    series = np.repeat(random.normal(size=2000), 20) + random.normal(size=(5, 40_000))
    assert structure.mean_in_windows(series, 20) == (pytest.approx(0, abs=0.01), 2000)
    assert structure.mean_in_windows(series, 4000) == (pytest.approx(0.5, abs=0.02), 10)


def test_changes_of_random_walks_have_the_correlation_of_their_steps():
    walks = common_factor(3, 60_000, 0.3).cumsum(axis=1)
    walks[0, 1000:2000] = np.nan
    found = matrices.change_correlation(walks, 6)
    assert matrices.mean_correlation(found.correlation) == pytest.approx(0.3, abs=0.025)


def test_duration_curve_of_a_uniform_series():
    values = np.r_[np.nan, np.linspace(0, 10, 1001)]
    np.testing.assert_allclose(definitions.duration_curve(values, np.array([0, 0.1, 1])), [10, 9, 0])


def test_ramps_are_binned_by_where_they_start():
    power = np.tile([-0.1, 4.5, 10.2], 31)
    rows = definitions.by_starting_power(definitions.changes(power, 1), 10)
    assert [(row.from_mw, row.independent_ramps) for row in rows] == [(0, 31), (4, 31), (9, 30)]
    assert [row.ramp_percentiles_mw["5"] for row in rows] == pytest.approx([4.6, 5.7, -10.3])
    assert rows[2].reserve_percentiles_mw["95"] == pytest.approx(10.3)
    assert rows[0].ramp_percentiles_mw["1"] is None
