"""Fits return the constants that a record was made with."""

import numpy as np
import pytest

import windfarmsim as wfs
from builders import scenario
from windfarmsim.errors import InputError
from windfarmsim.statistics.coherence.estimator import binned_coherence, pair_coherence
from windfarmsim.statistics.coherence.model_fits import (
    fit_distance_law,
    fit_isotropic,
    fit_random_sweeping,
    fit_upct,
)

NYSTED = {"longitudinal": 4.5, "lateral_time": 466, "lateral": 4.2}
OTHER = {"longitudinal": 7.0, "lateral_time": 250, "lateral": 8.0}


def campaign(constants):
    """Sixteen runs at Nysted with holes, as the arguments of `binned_coherence`."""
    random, runs, directions = np.random.default_rng(1), [], np.arange(16) * 67.0 % 360
    for seed, (speed, direction) in enumerate(zip(np.linspace(6, 15, 16), directions, strict=True)):
        settings = {"speed": speed, "direction": direction, "coherence": {"model": "upct-a", **constants}}
        wind = wfs.simulate_wind(scenario(layout="nysted", duration="16 h", step=20, **settings), seed=seed)
        runs.append(np.pad(wind["wind_speed"].values.T, ((0, 0), (0, 360)), constant_values=np.nan))
    series = np.concatenate(runs, axis=1)
    speed = series.mean(axis=0)
    series[random.random(series.shape) < 0.03] = np.nan
    return series, 20.0, wind["x"].values, wind["y"].values, speed, np.repeat(directions, runs[0].shape[1])


def made_with(law, step, steps, seed=1):
    """Two random walks whose coherence is `law(f)`."""
    a, b = np.fft.rfft(np.random.default_rng(seed).normal(size=(2, steps)))
    coherence = law(np.fft.rfftfreq(steps, step))
    return np.fft.irfft([a, coherence * a + np.sqrt(1 - np.abs(coherence) ** 2) * b]).cumsum(axis=1)


@pytest.mark.parametrize(("asked", "other"), [(NYSTED, OTHER), (OTHER, NYSTED)])
def test_round_trip(asked, other):
    fit = fit_upct(binned_coherence(*campaign(asked)))
    for key, value in asked.items():
        assert fit.values[key] == pytest.approx(value, rel=0.1)
        assert abs(fit.values[key] - other[key]) > 5 * fit.errors[key]
    assert not fit.notes
    wfs.simulate_wind(scenario(duration=20, coherence=fit.scenario()))


def test_ten_minute_means_are_fitted_without_bias():
    """Means of a finer record, in which aliases lower the coherence."""
    fine = made_with(lambda f: np.exp(-f * 900), 60.0, 2_000_000)
    series = np.diff(fine, prepend=0).reshape(2, -1, 10).mean(axis=2)  # white, so that the aliases are strong
    fit = fit_isotropic(binned_coherence(series, 600.0, np.array([0, 1e3]), np.zeros(2), None, None))
    assert fit.values["decay"] == pytest.approx(9, rel=0.05)
    assert any("No speed" in note for note in fit.notes)


def test_standard_errors_match_the_scatter_between_records():
    records = (made_with(lambda f: np.exp(-f * 500), 60.0, 6000, seed) for seed in range(60))
    fits = [
        fit_isotropic(binned_coherence(r, 60.0, np.array([0, 1e3]), np.zeros(2), None, None)) for r in records
    ]
    values, errors = np.array([(fit.values["decay"], fit.errors["decay"]) for fit in fits]).T
    assert values.mean() == pytest.approx(5, abs=4 * values.std() / np.sqrt(60))
    assert errors.mean() == pytest.approx(values.std(), rel=4 / np.sqrt(2 * 60))


def test_what_one_pair_in_one_wind_cannot_pin():
    series = made_with(lambda f: np.exp(-f * (450 + 200j * np.pi)), 20.0, 20_000)
    place, speed = (series, 20.0, np.array([0, 1e3]), np.zeros(2)), np.full(20_000, 10.0)
    fit = fit_upct(binned_coherence(*place, speed, np.full(20_000, 270.0)))
    assert fit.undetermined == ("lateral_time", "lateral")
    assert fit.values["longitudinal"] == pytest.approx(4.5, abs=4 * fit.errors["longitudinal"])
    with pytest.raises(InputError, match="direction"):
        fit_upct(binned_coherence(*place, speed, None))


def test_random_sweeping_finds_frequencies_that_differ_from_the_formulas():
    series = made_with(lambda f: 0.7 * np.exp(-2j * np.pi * f / 0.022 - 0.5 * (f / 0.025) ** 2), 1.0, 200_000)
    fit = fit_random_sweeping(pair_coherence(series, 1.0, [(0, 1)], 2000, delays=50), 0, 500, 10, 1)
    for key, value in {
        "magnitude": 0.7,
        "advection_frequency": 0.022,
        "decoherence_frequency": 0.025,
    }.items():
        assert fit.values[key] == pytest.approx(value, abs=4 * fit.errors[key])
        assert fit.errors[key] < 0.03 * value
    assert list(fit.predicted.values()) == pytest.approx([0.02, 0.03183], rel=1e-3)
    assert fit.r_squared > 0.9
    wfs.simulate_wind(scenario(duration=20, coherence=fit.scenario()))


def test_the_distance_law():
    distance = np.linspace(15e3, 120e3, 8)
    level, time = 0.9 - 2e-6 * distance, 3.5e4 + 0.68 * distance
    fits = []
    for record in range(6):
        series = [
            made_with(lambda f, a=a, b=b: np.sqrt(a * np.exp(-b * f)), 1800.0, 100_000, 8 * record + pair)
            for pair, (a, b) in enumerate(zip(level, time, strict=True))
        ]
        fits.append(
            fit_distance_law(pair_coherence(np.concatenate(series), 1800.0, np.arange(16), 864e3), distance)
        )
    for key, value in {"c1": 0.9, "c2": -2e-6, "c3": 3.5e4, "c4": 0.68}.items():
        values, errors = np.array([(fit.values[key], fit.errors[key]) for fit in fits]).T
        assert values.mean() == pytest.approx(value, abs=4 * np.linalg.norm(errors) / len(fits))
    assert not fits[0].undetermined
    assert fits[0].decay_time == pytest.approx(time, rel=0.25)
    wfs.simulate_wind(scenario(duration=20, coherence=fits[0].scenario()))
