import numpy as np
import pytest

from windfarmsim.statistics.expected.hermite import cross_covariances, expand


def test_a_rectified_normal_has_its_closed_form_covariance():
    slow, fast = np.array([1, 0.9, 0.5, -0.3]), np.array([1, 0.6, 0.0, 0.2])
    rho = 0.36 * slow + 0.64 * fast
    expected = (np.sqrt(np.maximum(1 - rho**2, 0)) + rho * (np.pi - np.arccos(rho.clip(max=1))) - 1) / (
        2 * np.pi
    )
    series = expand(lambda s, r: np.maximum(s + r, 0), [0.6, 0.8])
    assert series.mean == pytest.approx(1 / np.sqrt(2 * np.pi), abs=3e-4)
    np.testing.assert_allclose(series.autocovariance([slow, fast]), expected, atol=3e-4)
    np.testing.assert_allclose(
        cross_covariances([(series, series)], slow[None], fast[None])[0], expected, atol=5e-4
    )
    assert abs(0.25 * rho[1] - expected[1]) > 0.03  # the mean slope alone would not do


def test_a_third_variable_smooths_the_cross_covariance_and_adds_to_the_variance():
    series = expand(lambda s, r, e: (s + r + e) ** 2, [1, 1, 1])
    half = np.full((1, 1), 0.5)
    assert series.variance == pytest.approx(18)
    assert cross_covariances([(series, series)], half, half).item() == pytest.approx(2 * 1**2)
