import numpy as np
import pytest
from scipy import signal

import windfarmsim as wfs
from builders import scenario, welch
from weather_cases import changing, series_file
from windfarmsim.power.rotor import Inertia, Lag, Rotor
from windfarmsim.wind.models.spectra import Inflow, Kaimal

STRAIGHT = {"wind_speed": [0, 30], "power": [0, 3000], "rotor_diameter": 80, "hub_height": 70}


def gain(rotor, step=0.25, duration=1e5, length=1024):
    """The spectrum of power over that of the hub's wind, for a straight power curve."""
    result = wfs.simulate(scenario([0], turbine=STRAIGHT, step=step, duration=duration, top={"rotor": rotor}))
    frequency, power, _ = welch(result.power[:, 0], length, step)
    return frequency, power / welch(result.wind_speed[:, 0], length, step)[1] / 0.1**2


def test_inertia_steepens_the_spectrum_by_two_powers_above_its_corner():
    frequency, ratio = gain({"averaging": False, "inertia": "5 s"})
    used = (frequency > 0.01) & (frequency < 1.2)
    np.testing.assert_allclose(ratio[used], 1 / (1 + (10 * np.pi * frequency[used]) ** 2), rtol=0.12)
    above = (frequency > 0.15) & (frequency < 1)
    assert np.polyfit(np.log(frequency[above]), np.log(ratio[above]), 1)[0] == pytest.approx(-2, abs=0.08)


def test_averaging_follows_its_formula_and_leaves_the_mesoscale_band_alone():
    frequency, ratio = gain({"inertia": "none"})
    expected = (1 + (np.hypot(frequency, 1.2 / 340.2) / (np.sqrt(2) / 48)) ** (4 / 3)) ** -1.5
    used = (frequency > 0.02) & (frequency < 0.6)
    np.testing.assert_allclose(ratio[used], expected[used], rtol=0.12)
    np.testing.assert_allclose(gain({"inertia": 0}, 60, 1e6, 512)[1][2:40], 1, rtol=0.01)


def test_the_filter_is_within_a_tenth_of_the_iec_coherence_averaged_over_a_disc():
    half = (np.arange(2000) + 0.5) / 2000  # the distance between two points of the disc, over its diameter
    density = half * (np.arccos(half) - half * np.sqrt(1 - half**2))
    frequency = np.geomspace(1e-3, 1, 25)
    coherence = np.exp(-12 * 80 * half[:, None] * np.hypot(frequency / 10, 0.12 / 340.2))
    disc = np.average(coherence, 0, density)
    inflow = Inflow(*(np.array([[value]]) for value in (10.0, 1.0, 70.0, 80.0)))
    ratio = Rotor().averaged(Kaimal()).density(frequency, inflow) / Kaimal().density(frequency, inflow)
    np.testing.assert_allclose(disc, ratio[0], rtol=0.1)


def time_constant(turbine, speed, **keys):
    return Rotor(**keys).time_constant(wfs.load_scenario(scenario(turbine=turbine)).farm.types[0], speed)


def test_the_automatic_time_constant_is_that_of_heavy_and_of_light_rotors():
    # J·ω²/(3·P) at 8 m/s, from the ROSCO files of the reference designs. Eight land designs have 4 to 7 s.
    assert time_constant("nrel-5mw", 8) == pytest.approx(7.2, rel=0.2)
    assert time_constant("iea-15mw", 8) == pytest.approx(5.4, rel=0.2)
    for rating, diameter in ((1700, 103), (2300, 116), (2800, 127), (3400, 130)):
        assert 4 < time_constant({"rated_power": rating, "rotor_diameter": diameter}, 8) < 7
    assert time_constant("v80", 5) == pytest.approx(2 * time_constant("v80", 10))


def test_the_constant_law_is_the_rotors_energy_over_its_rating():
    # The NREL 5 MW's rotor and generator have 4.05e7 kg·m² at 12.1 rpm.
    found = time_constant("nrel-5mw", 3, inertia_law="constant", energy_density=2500)
    assert found == pytest.approx(0.5 * 4.05e7 * 1.267**2 / 5e6, rel=0.1)


def test_the_lag_follows_changing_weather(tmp_path):
    file = series_file(tmp_path, np.repeat([6, 15], 12))
    data = changing(
        [0],
        turbine=STRAIGHT,
        series=file,
        duration="1 d",
        intermittency=0,
        top={"rotor": {"averaging": False}},
    )
    result = wfs.simulate(data)
    for part, speed in ((slice(0, 36_000), 6), (slice(-36_000, None), 15)):
        frequency, power, _ = welch(result.power[part, 0], 256)
        ratio = (power / welch(result.wind_speed[part, 0], 256)[1] / 0.1**2)[10:60]
        found = np.sqrt(1 / ratio - 1) / (2 * np.pi * frequency[10:60])
        assert found.mean() == pytest.approx(
            time_constant(STRAIGHT, speed), rel=0.08
        )  # bins of speed are 10 % wide


def test_a_change_of_lag_leaves_a_steady_power_alone():
    inertia, power = Inertia([slice(None)]), np.full((2, 30), 1.5)
    for part, seconds in zip(np.split(power, 3, axis=1), (9, 2, 5), strict=True):
        inertia.apply(part, [Lag.matching(seconds, 1)])
    np.testing.assert_allclose(power, 1.5)


@pytest.mark.parametrize("time_constant", [0.01, 1, 6, 300])
@pytest.mark.parametrize("step", [0.1, 1, 15])
def test_the_lag_is_a_weighted_mean_of_the_past(time_constant, step):
    lag = Lag.matching(time_constant, step)
    response = lag.impulse_response
    assert response.min() >= 0
    assert response.sum() == pytest.approx(1)
    np.testing.assert_allclose(
        signal.lfilter([lag.now, lag.before], [1, -lag.pole], signal.unit_impulse(len(response))), response
    )


def test_the_hub_wind_does_not_depend_on_the_rotor():
    bare, smooth = (
        wfs.simulate(scenario(top={"rotor": rotor, "wakes": "gaussian"})) for rotor in ("none", "auto")
    )
    np.testing.assert_array_equal(bare.wind_speed, smooth.wind_speed)
    np.testing.assert_array_equal(
        wfs.simulate_wind(scenario(top={"wakes": "gaussian"})).wind_speed, bare.wind_speed
    )


def test_taking_the_turbulence_out_of_a_curve_gives_back_its_table_in_that_turbulence():
    def mean_power(measured_at):
        rotor = {"averaging": False, "curve_turbulence": measured_at}
        settings = scenario(
            [0], speed=12, mesoscale="none", periodic=True, duration=4e5, top={"rotor": rotor}
        )
        return float(wfs.simulate(settings).power.mean())

    assert mean_power(0) < 1.866 - 0.05
    assert mean_power(0.1) == pytest.approx(1.866, abs=0.015)
