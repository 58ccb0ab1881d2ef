import numpy as np
import pytest

import windfarmsim as wfs
from weather_cases import changing, series_file
from windfarmsim.errors import InputError


def with_gap(tmp_path, first, last, duration="1 d", **series):
    """Hours `first` to `last` of the run are missing from a series that starts two days before it."""
    speed = 8 + np.sin(np.arange(240) / 5)
    speed[48 + first : 48 + last] = np.nan
    file = series_file(tmp_path, speed, start="2025-12-30")
    return wfs.load_scenario(changing(series={"file": file, **series}, duration=duration))


def test_a_short_gap_is_bridged_with_a_note(tmp_path):
    assert any(
        "1 gap(s)" in note and "3 h from 2026-01-01 05:00" in note for note in with_gap(tmp_path, 5, 8).notes
    )


@pytest.mark.parametrize(("first", "duration"), [(5, "1 d"), (23, "1 d"), (-11, "1 d"), (-5, "2 h")])
def test_a_long_gap_is_refused_however_little_of_it_the_run_meets(tmp_path, first, duration):
    with pytest.raises(InputError, match="gap of 12 h"):
        with_gap(tmp_path, first, first + 12, duration)
    assert with_gap(tmp_path, first, first + 12, duration, max_gap="12 h").weather


@pytest.mark.parametrize(("first", "start", "steps"), [(24, -48, 72), (-12, 0, 192)])
def test_a_long_gap_beside_the_run_is_left_out(tmp_path, first, start, steps):
    loaded = with_gap(tmp_path, first, first + 12)
    assert not any("gap" in note for note in loaded.notes)
    assert (loaded.weather.start, loaded.weather.speed.size) == (start * 3600, steps)


def test_a_short_series_is_refused(tmp_path):
    with pytest.raises(InputError, match="covers 2026-01-01 00:00:00 to 2026-01-01 12:00:00"):
        wfs.load_scenario(changing(series=series_file(tmp_path, 8 + np.arange(12) / 9), duration="1 d"))


def test_height_correction_and_offset(tmp_path):
    series = {
        "file": series_file(tmp_path, [8] * 6, 350),
        "height": 10,
        "correction": {"speed": [0, 16], "factor": [1, 1.2]},
        "direction_offset": 30,
    }
    result = wfs.simulate(changing([0], series=series, turbulence="none", mesoscale="none"))
    np.testing.assert_allclose(result.wind_speed, 8.8 * 7**0.14, rtol=1e-5)
    np.testing.assert_allclose(result.wind_direction, 20, atol=1e-3)


def test_a_fast_mast_is_not_aliased_into_slow_ramps(tmp_path):
    file = series_file(tmp_path, 10 + np.sin(2 * np.pi * np.arange(7200) / 29), step=1)
    result = wfs.simulate_wind(changing([0], series=file, step=60, turbulence="none", mesoscale="none"))
    assert result.wind_speed.std() < abs(np.sinc(60 / 29))  # the amplitude that minute means leave
    assert "averaged over 1 min" in result.attrs["notes"]


@pytest.mark.parametrize(
    ("wind", "message"),
    [
        ({"climate": {}}, "either scale"),
        ({"climate": {"scale": [8, 9], "rose": [1, 1, 1]}}, "2 values, but the rose has 3"),
        ({"climate": {"scale": 8, "rose": [0, 0]}}, "zero in every sector"),
        ({"climate": {"scale": 8}, "speed": 8}, "cannot be combined"),
        ({"climate": {"scale": 8}, "direction": 8}, "a rose instead"),
        ({"climate": {"scale": 8}, "periodic": True}, "cannot be periodic"),
        ({"series": "absent.csv"}, "no such file"),
    ],
)
def test_refusals(wind, message):
    with pytest.raises(InputError, match=message):
        wfs.load_scenario(changing(**wind))
