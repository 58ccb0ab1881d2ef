import numpy as np
import pytest
from scipy import signal

from windfarmsim.statistics.correlation.matrices import correlation_matrix
from windfarmsim.statistics.ramps.definitions import changes, ramp_table
from windfarmsim.statistics.spectra import periodogram


@pytest.mark.parametrize("length", [256, 257])
def test_the_periodogram_is_scipys(length):
    series = 5 + np.random.default_rng(0).standard_normal(length)
    frequency, density = signal.periodogram(series, 1 / 10, "hann")
    used = slice(2, (length + 1) // 2)
    np.testing.assert_allclose(periodogram.frequencies(length, 10), frequency[used])
    np.testing.assert_allclose(np.abs(periodogram.coefficients(series, 10)) ** 2, density[used])


def test_bands_cover_every_bin_once():
    frequency = np.arange(2, 1000) / 1000
    bands = periodogram.Bands.logarithmic(frequency, 10, fewest=5)
    assert bands.counts.min() >= 5
    assert bands.mean(frequency**2) @ bands.counts == pytest.approx((frequency**2).sum())


def test_correlation_is_numpys_and_undefined_for_a_constant():
    series = np.random.default_rng(0).standard_normal((3, 9000)).cumsum(axis=1)
    found = correlation_matrix(np.vstack([series, np.full(9000, 2.3)]))
    np.testing.assert_allclose(found[:3, :3], np.corrcoef(series))
    assert np.isnan(found[3]).all()


def test_ramps_and_reserves_by_hand():
    found = changes(np.array([4.0, 6, 1, 3, 8]), 2)
    assert found.ramp.tolist() == [-3, 2]
    assert found.reserve.tolist() == [4, 0.5]


def test_a_steady_fall_has_the_ramp_of_its_slope_and_only_periods_that_fit():
    rows = ramp_table(100 - 0.01 * np.arange(4000), 1.0)
    assert [row.period_s for row in rows] == [60, 600, 900, 1800]
    assert [row.largest_fall_mw for row in rows] == pytest.approx([0.6, 6, 9, 18])
    assert rows[1].largest_reserve_mw == pytest.approx(0.01 * (1199 - 299.5))
    assert rows[0].absolute_ramp_percentiles_mw == {
        "50": pytest.approx(0.6),
        "95": pytest.approx(0.6),
        "99": None,
        "99.9": None,
    }
    assert [row.period_s for row in ramp_table(np.zeros(100), 600.0)] == [600, 1800, 3600]
