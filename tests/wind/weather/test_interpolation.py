import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

import windfarmsim as wfs
from weather_cases import changing, series_file
from windfarmsim.wind.weather.series import Weather

FINE = 720


def curve(speeds, directions=270.0, overshoot=0.25):
    weather = Weather(
        0, 3600, np.array([speeds], float), np.broadcast_to(directions, len(speeds)), None, overshoot
    )
    (speed,), direction = weather.at((np.arange(len(speeds) * FINE) + 0.5) * 3600 / FINE)
    return speed, direction


def spline(speeds):
    sums = CubicSpline(np.arange(len(speeds) + 1), np.cumsum([0, *speeds]), bc_type="natural")
    return sums((np.arange(len(speeds) * FINE) + 0.5) / FINE, 1)


@pytest.mark.parametrize("between", [[], [14], [18], [23], [13, 22.5]])
@pytest.mark.parametrize("order", [1, -1])
def test_a_front_is_not_overshot(between, order):
    speeds = ([12] * 6 + between + [23.5] * 6)[::order]
    assert spline(speeds).max() > 23.9
    found, _ = curve(speeds)
    assert found.min() >= 11.74 and found.max() <= 23.76
    assert np.abs(np.diff(found)).max() < 0.25  # in 5 s: the front takes minutes


def test_a_turn_of_the_wind_is_not_overshot():
    _, direction = curve([10] * 12, [180] * 6 + [270] * 6)
    assert direction.min() > 178 and direction.max() < 272


@pytest.mark.parametrize("period", [4, 6, 12, 24])
def test_a_smooth_swing_is_the_splines(period):
    speeds = 10 + 4 * np.sin(np.arange(48) * 2 * np.pi / period + 0.4)
    inner = slice(8 * FINE, -8 * FINE)
    np.testing.assert_allclose(curve(speeds)[0][inner], spline(speeds)[inner], atol=1e-3)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.floats(8, 24), min_size=1, max_size=12))
def test_every_steps_mean_is_kept_by_a_continuous_curve(speeds):
    speeds = np.add(speeds, 10)  # clear of zero, where the speed is held
    found, _ = curve(speeds)
    np.testing.assert_allclose(found.reshape(-1, FINE).mean(axis=1), speeds, atol=2e-3)
    assert np.abs(np.diff(found)).max() < 3
    np.testing.assert_allclose(curve(speeds, overshoot=100)[0], spline(speeds), atol=1e-9)


def test_a_front_below_the_cut_out_stops_no_turbine(tmp_path):
    file = series_file(tmp_path, [12] * 6 + [23.5] * 6)

    def stops(**keys):
        data = changing(
            series={"file": file, **keys}, duration="12 h", step=60, turbulence="none", mesoscale="none"
        )
        return wfs.simulate(data).attrs["storm_stops"]

    assert (stops(), stops(overshoot=100)) == (0, 2)
