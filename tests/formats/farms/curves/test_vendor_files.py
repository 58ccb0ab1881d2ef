import numpy as np
import pytest

from samples import FLORIS, POW, WINDIO_TURBINE, WTG
from windfarmsim.errors import InputError
from windfarmsim.formats.farms.curves.reading import read_turbine

KILOWATTS_AT_10 = 3078.76  # in a wind of 10 m/s through a rotor of 80 m, at 1.225 kg/m³


def power_at(turbine, *speeds):
    return np.interp(speeds, turbine.wind_speed, turbine.power, left=0, right=0)


def windio(performance, name="T"):
    return f"name: {name}\nhub_height: 70\nrotor_diameter: 80\nperformance: {{{performance}}}"


def test_wtg_takes_the_table_nearest_standard_density_between_its_limits(write):
    turbine = read_turbine(write(WTG, "a.WTG"))
    assert (turbine.name, turbine.rotor_diameter, turbine.hub_height) == ("Made up", 80, 67)
    assert (turbine.rated_power, turbine.air_density) == (2000, 1.21)
    assert power_at(turbine, 3.9, 4, 25, 25.1) == pytest.approx([0, 100, 2000, 0])
    assert turbine.thrust_coefficient[0] == pytest.approx(0.85)
    assert "1.21 kg/m³" in turbine.notes[0]
    assert read_turbine(write(WTG, "a.wtg"), hub_height=100).hub_height == 100


def test_pow_stops_at_its_cut_out_and_ignores_its_notes(write):
    turbine = read_turbine(write(POW, "a.pow"))
    assert (turbine.rotor_diameter, turbine.thrust_coefficient) == (80, None)
    assert power_at(turbine, 3.4, 4, 12, 25, 25.1) == pytest.approx([0, 200, 1800, 2000, 0])
    assert "hub_height" in turbine.notes[0]
    assert read_turbine(write(POW.replace('"25"', '"30"'), "a.pow")).wind_speed[-1] == 25


def test_floris_4(write):
    turbine = read_turbine(write(FLORIS, "a.yml"))
    assert (turbine.name, turbine.rated_power, turbine.hub_height, turbine.air_density) == (
        "made_up",
        2000,
        70,
        1.2,
    )
    assert turbine.thrust_coefficient.tolist() == [0.8, 0.8, 0.4, 0.05]


def test_floris_3_has_power_coefficients(write):
    table = "{wind_speed: [3, 10, 25], power: [0, 0.5, 0.04], thrust: [0.8, 0.8, 0.1]}"
    turbine = read_turbine(
        write(f"rotor_diameter: 80\ngenerator_efficiency: 0.9\npower_thrust_table: {table}", "a.yaml")
    )
    assert turbine.power[1] == pytest.approx(0.45 * KILOWATTS_AT_10, rel=1e-5)


def test_windio_curves_on_different_speeds_are_both_kept(write):
    turbine = read_turbine(write(WINDIO_TURBINE, "a.yaml"))
    assert power_at(turbine, 8, 10, 26) == pytest.approx([700, 1220, 0])
    assert turbine.thrust_at(np.array([10, 20])) == pytest.approx([0.8, 0.4])


@pytest.mark.parametrize(
    ("name", "more", "rating"),
    [("T", "rated_power: 1.5e6,", 1500), ("T 2MW", "", 2000), ("T 1MW", "", 0.4 * 1.2**3 * KILOWATTS_AT_10)],
)
def test_windio_power_coefficients(write, name, more, rating):
    curve = "Cp_curve: {Cp_wind_speeds: [3, 12, 25], Cp_values: [0.4, 0.4, 0.044]}"
    turbine = read_turbine(write(windio(more + curve, name), "a.yaml"))
    assert power_at(turbine, 10, 18) == pytest.approx([0.4 * KILOWATTS_AT_10, rating], rel=1e-5)
    assert turbine.rated_power == pytest.approx(rating, rel=1e-5)
    assert bool(turbine.notes) == (not more)


def test_windio_rating_and_speeds(write):
    text = windio("rated_power: 2e6, cutin_wind_speed: 4, rated_wind_speed: 12, cutout_wind_speed: 24")
    turbine = read_turbine(write(text, "a.yaml"))
    assert power_at(turbine, 4, 8, 12, 24, 24.1) == pytest.approx([0, 250, 2000, 2000, 0], rel=0.005)


ENTITIES = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9))
REFUSALS = [
    ("a.wtg", f'<!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]><a>&e9;</a>', "entities"),
    ("a.wtg", WTG[:300], "not valid XML"),
    ("a.wtg", "<a/>", "no PerformanceTable"),
    ("a.wtg", WTG.replace('"200000.0"', '"x"'), "PowerOutput of DataPoint 2 is 'x'"),
    ("a.pow", POW[:100], "ends before the power at"),
    ("a.pow", POW.replace('"400"', '"4OO"'), "line 10: the power at 5 m/s is '4OO'"),
    ("a.pow", "Other\n70 80\n1 1000\n4 66\n", "line 2: a WindPower"),
    ("a.yaml", FLORIS.replace("700, ", ""), "line 9: .*3 values for 4"),
    ("a.yaml", FLORIS.replace("700, 2000, 2000", "7e5, 2e6, 2e6"), "Is the unit W"),
    ("a.yaml", FLORIS.replace("false", "true"), "multi-dimensional"),
    ("a.yaml", WINDIO_TURBINE.replace("7e5, 2e6, 2e6", "700, 2000, 2000"), "power in W, not kW"),
    ("a.yaml", WINDIO_TURBINE.replace("[0, 10, 30]", "[0, 30, 10]"), "line 9: .*increasing"),
    ("a.yaml", "name: x", "no turbine file"),
]


@pytest.mark.parametrize(("name", "text", "message"), REFUSALS, ids=[case[2] for case in REFUSALS])
def test_refusals_name_the_file_and_the_cause(write, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_turbine(write(text, name))
