import numpy as np
import pytest
from scipy import signal

import windfarmsim as wfs
from builders import scenario, welch
from windfarmsim.power.rotor import Lag, Rotor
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


def test_the_recalled_filter_is_near_the_iec_coherence_averaged_over_a_disc():
    rng = np.random.default_rng(0)
    first, second = 40 * np.sqrt(rng.random((2, 200_000))) * np.exp(2j * np.pi * rng.random((2, 200_000)))
    frequency = np.array([0.001, 0.01, 0.03, 0.1, 0.3])
    disc = np.exp(-12 * np.abs(first - second)[:, None] * np.hypot(frequency / 10, 0.12 / 340.2)).mean(axis=0)
    inflow = Inflow(*(np.array([[value]]) for value in (10.0, 1.0, 70.0, 80.0)))
    ratio = Rotor().averaged(Kaimal()).density(frequency, inflow) / Kaimal().density(frequency, inflow)
    np.testing.assert_allclose(ratio[0], disc, rtol=0.35)


def test_the_automatic_time_constant_is_near_the_nrel_5_mw_rotors():
    # Its rotor and generator have 4.05e7 kg·m² at 12.1 rpm.
    turbine = wfs.load_scenario(scenario(turbine="nrel-5mw")).farm.types[0]
    assert Rotor().time_constant(turbine) == pytest.approx(0.5 * 4.05e7 * 1.267**2 / 5e6, rel=0.1)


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
