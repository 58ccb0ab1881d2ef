"""Smoothed spectra, against processes whose spectrum is known in closed form."""

import tracemalloc

import numpy as np
import pytest
from scipy import signal

from windfarmsim.errors import InputError
from windfarmsim.statistics.spectra.smoothed import slope, smoothed_spectrum


def walk(rows, steps, seed=1):
    return np.random.default_rng(seed).normal(size=(rows, steps)).cumsum(axis=1)


def score(found, step, order=1):
    """Errors in standard deviations, against white noise summed `order` times."""
    truth = 2 * step / (2 * np.sin(np.pi * found.frequency * step)) ** (2 * order)
    return (found.density / truth - 1) * np.sqrt(found.averages)


def test_the_density_scatters_as_its_number_of_averages_says():
    errors = score(smoothed_spectrum(walk(200, 4096), 3.0, 3 * 256), 3.0)[:, :8]  # bands of one or two bins
    assert errors.std() == pytest.approx(1, abs=0.1)
    assert abs(errors.mean()) < 0.15


def test_a_steep_spectrum_does_not_leak():
    series = walk(1, 100_000).cumsum(axis=1)
    found = smoothed_spectrum(series, 1.0, 64)
    truth = 2 / (2 * np.sin(np.pi * found.frequency)) ** 4
    plain = signal.welch(series[0], nperseg=63, detrend="constant")[1][2:]
    assert found.density[0, 6:] == pytest.approx(truth[6:], rel=0.1)
    assert plain[0] / truth[0] > 2 * found.density[0, 0] / truth[0]


def test_holes_do_not_lower_the_high_frequencies():
    series = walk(1, 400_000)
    whole = smoothed_spectrum(series, 1.0, 1000)
    for start in np.random.default_rng(2).integers(400_000, size=6000):
        series[0, start : start + 4] = np.nan
    # The two share 93 % of their increments, so they differ by √0.07 standard errors; filling alone loses 7 %.
    change = smoothed_spectrum(series, 1.0, 1000).density / whole.density - 1
    assert np.abs(change * np.sqrt(whole.averages)).max() < 4 * np.sqrt(2 * 0.07)


def test_windows_with_too_little_data_are_left_out():
    series = walk(3, 2000)
    series[0, ::5] = np.nan
    series[1, 1000:] = np.nan
    found = smoothed_spectrum(series, 1.0, 100)
    assert np.isnan(found.density[0]).all() and not found.averages[0].any()
    assert found.averages[1] / found.averages[2] == pytest.approx(19 / 39, rel=0.01)
    assert np.isfinite(found.mean).all()


def test_the_default_window_shrinks_to_fit_between_gaps():
    series = walk(1, 20_000)
    series[0, np.arange(20_000) % 1000 >= 700] = np.nan
    assert np.abs(score(smoothed_spectrum(series, 1.0), 1.0)).max() < 4.5


def test_memory_does_not_grow_with_the_record():
    peaks = []
    for steps in (600_000, 2_400_000):
        series = walk(2, steps)
        tracemalloc.start()
        smoothed_spectrum(series, 1.0, 1000)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_a_short_record_is_refused():
    with pytest.raises(InputError, match="at least 16 steps"):
        smoothed_spectrum(np.arange(5.0), 1.0)


def test_the_slope_and_its_error():
    frequency = np.geomspace(1e-4, 1e-1, 30)
    noise = np.random.default_rng(1).normal(0, np.geomspace(0.3, 0.02, 30), (400, 30))
    found = np.array([slope(frequency, frequency ** (-5 / 3) * np.exp(row), 0, 1) for row in noise])
    assert found[:, 0].mean() == pytest.approx(-5 / 3, abs=4 * found[:, 0].std() / 20)
    assert np.sqrt((found[:, 1] ** 2).mean()) == pytest.approx(found[:, 0].std(), rel=0.2)
    assert np.isnan(slope(frequency, frequency, 1, 2)).all()
