import numpy as np
import pytest

import windfarmsim as wfs
from builders import scenario
from windfarmsim.errors import InputError
from windfarmsim.farm.turbine import TurbineType, estimate_rotor_diameter, generic_turbine
from windfarmsim.formats.farms.builtin import TURBINES

CURVE = {"wind_speed": [3, 8, 13, 25], "power": [0, 700, 2000, 2000]}


def turbine(**changes):
    return TurbineType(**{"name": "test", "rotor_diameter": 80, "hub_height": 70, **CURVE, **changes})


def test_rated_power_defaults_to_the_peak():
    assert turbine().rated_power == 2000
    assert turbine(rated_power=2050).rated_power == 2050
    assert turbine().thrust_coefficient is None
    assert not turbine().power.flags.writeable


@pytest.mark.parametrize(
    ("speed", "power"),
    [
        ([0, 30], [0, 3000]),
        ([0, 30], [0, 30000]),
        ([0, 30], [0, 30]),
        ([0, 100], [0, 10000]),
        ([0, 30], [2000, 2000]),
        ([0, 4, 4.01, 25], [0, 0, 2000, 2000]),
        ([0, 3, 13, 25, 25.01, 50], [-5, 0, 2000, 2000, 0, 0]),
    ],
)
def test_idealised_curves_are_accepted(speed, power):
    assert turbine(wind_speed=speed, power=power).rated_power == max(power)
    assert turbine(wind_speed=speed, power=power, rotor_diameter=estimate_rotor_diameter(speed, power))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"power": [0, 700]}, "differ in length"),
        ({"wind_speed": [10], "power": [700]}, "at least 2 points"),
        ({"power": [0, np.inf, 1, 1]}, "value 2 of power is inf"),
        ({"wind_speed": [3, 8, 8, 25]}, "8 follows 8"),
        ({"wind_speed": [-1, 8, 13, 25]}, "not negative"),
        ({"power": [0, 0, 0, 0]}, "never positive"),
        ({"power": [0, -700, 2000, 2000]}, "-700 kW at 8 m/s"),
        ({"power": [0, 7e5, 2e6, 2e6]}, "Is the unit W"),
        ({"power": [0, 0.7, 2, 2]}, "Is the unit MW"),
        ({"rated_power": 2}, "wrong unit"),
        ({"rated_power": 2e6}, "wrong unit"),
        ({"thrust_coefficient": [0, 80, 40, 5]}, "percentage"),
        ({"thrust_coefficient": [0.8]}, "differ in length"),
        ({"rotor_diameter": 0}, "rotor_diameter is 0"),
        ({"hub_height": np.nan}, "hub_height is nan"),
    ],
)
def test_bad_turbines_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        turbine(**changes)


@pytest.mark.parametrize("name", ["v80", "swt-2.3-93"])
def test_generic_curves_and_rotor_estimate_match_real_turbines(name):
    real = TURBINES[name].load()
    generic = generic_turbine(real.rated_power, real.rotor_diameter, real.hub_height)
    power = np.interp(real.wind_speed, generic.wind_speed, generic.power)
    assert np.abs(power - real.power).max() < 0.025 * real.rated_power
    thrust = np.interp(real.wind_speed, generic.wind_speed, generic.thrust_coefficient)
    assert np.abs(thrust - real.thrust_coefficient)[1:].mean() < 0.04
    assert estimate_rotor_diameter(real.wind_speed, real.power) == pytest.approx(
        real.rotor_diameter, rel=0.03
    )


@pytest.mark.parametrize(("rating", "diameter"), [(10, 7), (3000, 90), (3600, 120), (15000, 240)])
def test_generic_curve_is_smooth_and_reaches_its_rating(rating, diameter):
    generic = generic_turbine(rating, diameter, 150, cut_in=3.5, cut_out=28)
    speed, power = generic.wind_speed, generic.power
    assert (speed[0], speed[-1], power[0]) == (3.5, 28, 0)
    assert np.all(np.diff(power) >= 0)
    assert np.all(power[speed >= 16] == rating)
    assert np.abs(np.diff(power, 2)).max() < 0.01 * rating
    coefficient = 1000 * power / (0.5 * 1.225 * np.pi * (diameter / 2) ** 2 * speed**3)
    assert 0.43 < coefficient.max() <= 0.45


@pytest.mark.parametrize("rating", [2.3, 2.3e6])
def test_generic_rating_in_the_wrong_unit_is_named(rating):
    with pytest.raises(InputError, match="in kW, not W or MW"):
        generic_turbine(rating, 82.4, 69)


def test_generic_speed_range_must_rise():
    with pytest.raises(InputError, match="cut_in is 25 and cut_out 3"):
        generic_turbine(2000, 80, 70, cut_in=25, cut_out=3)


def test_tabulated_thrust_is_interpolated_and_zero_outside():
    turbine = TurbineType("t", 80, 70, [4, 12, 25], [50, 2000, 2000], [0.8, 0.6, 0.1])
    assert turbine.thrust_at(np.array([3.9, 8, 25.1])) == pytest.approx([0, 0.7, 0])


@pytest.mark.parametrize("name", ["v80", "swt-2.3-93"])
def test_generic_thrust_is_near_the_real_one(name):
    real, speed = TURBINES[name].load(), np.arange(4.0, 26)
    bare = TurbineType(name, real.rotor_diameter, real.hub_height, real.wind_speed, real.power)
    assert bare.thrust_coefficient is None
    assert np.abs(bare.thrust_at(speed) - real.thrust_at(speed)).mean() < 0.03


@pytest.mark.parametrize(("speed", "power"), [([0, 25], [0, 2000]), ([3, 25], [2000, 2000])])
def test_generic_thrust_of_an_odd_curve_falls_from_its_peak(speed, power):
    thrust = TurbineType("t", 80, 70, speed, power).thrust_at(np.arange(4.0, 26))
    assert thrust[0] == pytest.approx(0.8)
    assert (np.diff(thrust) <= 0).all()
    assert 0.03 < thrust[-1] < 0.1


def test_storm_control_ramps_a_generic_curve_down_and_stops_nothing():
    turbine = {"rated_power": 900, "rotor_diameter": 44, "storm_control": 28, "cut_out": 34}
    for speed, power in ((27, 0.9), (31, 0.45), (35, 0)):
        result = wfs.simulate(
            scenario([0], turbine=turbine, speed=speed, turbulence="none", mesoscale="none", duration=9)
        )
        assert result.farm_power.values == pytest.approx(power, abs=1e-4)
        assert result.storm_stops == 0
    with pytest.raises(wfs.InputError, match="under cut_out"):
        wfs.load_scenario(scenario(turbine=turbine | {"cut_out": 25}))
