import json

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

import windfarmsim as wfs
from builders import scenario
from records import record, running

MEASURED, INTERPOLATED, SHUTDOWN, FAILURE, MISSING = range(5)


def cleaned(**arguments):
    result = wfs.clean(record(**arguments))
    return result, json.loads(result.attrs["cleaning"])


def test_sound_data_and_the_callers_copy_are_left_alone(tmp_path):
    power = running()
    power[0, 5] = 99
    result, counts = cleaned(power=power)
    assert power[0, 5] == 99
    np.testing.assert_array_equal(result.power.values[6:].T, power[:, 6:])
    assert counts["power"]["measured"] == power.size - 1
    assert wfs.clean(result) is result
    result.to_netcdf(tmp_path / "clean.nc")
    flag = xr.load_dataset(tmp_path / "clean.nc").power_flag
    assert flag.dtype == np.int8
    assert flag.flag_meanings.split()[flag.values[5, 0]] == "interpolated"


def test_stuck_values_go_but_rated_power_and_calms_stay():
    power, speed = running(), 5 + 3 * running(seed=1)
    power[0, 100:120], speed[1, 100:130] = 1.1, 8.0
    power[:, 300:400] = 2.0
    power[:, 500:600], speed[:, 500:600] = 0.0, 0.0
    result, counts = cleaned(power=power, wind_speed=speed)
    assert (counts["power"]["stuck"], counts["wind_speed"]["stuck"]) == (19, 29)
    assert not result.power_flag[120:].any()


@pytest.mark.parametrize(("step", "resolution", "held"), [(600, 0.1, 1), (600, 1, 1), (1, 0.1, 10)])
def test_rounding_and_slow_loggers_are_not_stuck(step, resolution, held):
    speed = 15 + lfilter([0.6], [1, -0.97], np.random.default_rng(0).normal(size=(2, 20_000)))
    speed = np.repeat(np.round(speed / resolution) * resolution, held, axis=1)
    assert cleaned(wind_speed=speed, step=step)[1]["wind_speed"]["stuck"] == 0
    speed[0, 1000:2000] = 7.77
    assert cleaned(wind_speed=speed, step=step)[1]["wind_speed"]["stuck"] == 999


@pytest.mark.parametrize(("rated", "winds"), [(2.0, 3), (np.nan, 2)])
def test_implausible_values(rated, winds):
    power, speed = running(), 5 + 3 * running(seed=1)
    power[0, [10, 20, 30]], speed[1, [10, 20, 30, 40]] = (9999, -999, np.inf), (-1, 99, 0, 31)
    counts = cleaned(power=power, wind_speed=speed, rated=rated)[1]
    assert (counts["power"]["implausible"], counts["wind_speed"]["implausible"]) == (3, winds)


def test_only_short_inner_gaps_are_interpolated():
    power = running(1)
    power[0, 10:15] = 0.8, np.nan, np.nan, np.nan, 1.2
    power[0, 0] = power[0, 20:24] = np.nan
    result, counts = cleaned(power=power)
    np.testing.assert_allclose(result.power[11:14, 0], [0.9, 1.0, 1.1])
    assert (counts["power"]["interpolated"], counts["power"]["missing"]) == (3, 5)
    assert wfs.measured_only(result).power.count() == 1995
    assert wfs.measured_only(result, interpolated=False).power.count() == 1992


@pytest.mark.parametrize(("turbines", "step"), [(2, 600), (5, 600), (40, 60)])
def test_failures_get_the_mean_of_the_others_and_stay_out_of_the_total(turbines, step):
    day = 86400 // step
    power = running(turbines, 5 * day)
    silent, standing = slice(day, 2 * day), slice(3 * day, 4 * day)
    power[0, silent], power[0, standing] = np.nan, -0.005
    result, counts = cleaned(power=power, step=step)
    assert (counts["power"]["failure_without_data"], counts["power"]["failure_standing"]) == (day, day)
    for part in (silent, standing):
        assert (result.power_flag[part, 0] == FAILURE).all()
        np.testing.assert_allclose(result.power[part, 0], power[1:, part].mean(axis=0))
        assert wfs.measured_only(result).power[part, 0].isnull().all()
    np.testing.assert_allclose(result.farm_power, power.sum(axis=0))


def test_a_gap_in_a_calm_is_a_shutdown_but_a_loggers_outage_is_not():
    power, speed = running(), 5 + 3 * running(seed=1)
    power[:, 100:140], speed[:, 100:140] = -0.004, 2 * running(steps=40)
    power[:3, 110:130] = np.nan
    power[:, 500:520] = speed[:, 500:520] = np.nan
    result, counts = cleaned(power=power, wind_speed=speed)
    assert counts["power"]["shutdown_fill"] == 60
    assert (result.power_flag[110:130, :3] == SHUTDOWN).all()
    assert (result.power[110:130] == -0.004).all()
    assert (result.power_flag[500:520] == MISSING).all()
    assert wfs.measured_only(result).power[110:130, :3].isnull().all()


@pytest.mark.parametrize("sites", [{"spacing": 30_000.0}, {"spacing": np.nan, "rated": 100.0}])
def test_distant_sites_are_not_one_farm(sites):
    power = running() * sites.get("rated", 2) / 2
    power[0, 100:400], power[1, 600:900] = 0, np.nan
    assert cleaned(power=power, **sites)[1]["power"]["failure_fill"] == 0


def test_a_deep_wake_is_not_a_failure():
    power = running() + 0.6
    power[0] *= 0.3
    assert not cleaned(power=power)[0].power_flag.any()


def test_a_simulation_is_not_cleaned():
    run = wfs.simulate(scenario(duration=600, speed=25))
    assert wfs.clean(run) is run
    assert wfs.measured_only(run) is run


def test_a_wrong_rating_costs_no_data_and_is_pointed_out():
    dataset = record(power=running(), rated=1.0)
    assert not wfs.clean(dataset).power_flag.any()
    assert "above the rated power" in wfs.analyse(dataset)["notes"][0]
