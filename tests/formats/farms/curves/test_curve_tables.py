import pytest

from windfarmsim.errors import InputError
from windfarmsim.formats.farms.curves.reading import read_turbine


def curve(header, scale=1.0):
    rows = [(3, 0), (8, 696), (13, 2000), (25, 2000)]
    return "\n".join([header, *(f"{speed},{power * scale:g}" for speed, power in rows)])


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("ws_ms,power_kw", 1),
        ("Wind Speed [m/s],Power (MW)", 1e-3),
        ("v (m s⁻¹),P / W", 1e3),
        ("windSpeed,powerMW", 1e-3),
        ("speed,power\nm/s,W", 1e3),
    ],
)
def test_power_is_converted_to_kilowatts(write, header, scale):
    turbine = read_turbine(write(curve(header, scale), "mine.csv"), rotor_diameter=80, hub_height=70)
    assert turbine.power == pytest.approx([0, 696, 2000, 2000])
    assert (turbine.name, turbine.rotor_diameter, turbine.hub_height) == ("mine", 80, 70)
    assert (turbine.thrust_coefficient, turbine.notes) == (None, ())


def test_thrust_and_falling_speeds(write):
    turbine = read_turbine(
        write("Ct [-];Cp;Rotor speed;Power [kW];ws [km/h]\n0,1;0;0;2.000;90\n0,8;0;0;50;14,4\n")
    )
    assert turbine.wind_speed == pytest.approx([4, 25])
    assert turbine.power.tolist() == [50, 2000]
    assert turbine.thrust_coefficient.tolist() == [0.8, 0.1]


def test_assumptions_are_noted(write):
    turbine = read_turbine(write(curve("speed,power")), rated_power=2050)
    assert turbine.rotor_diameter == pytest.approx(80, rel=0.02)
    assert (turbine.hub_height, turbine.rated_power) == (turbine.rotor_diameter, 2050)
    for note, words in zip(
        turbine.notes, ["kW was assumed", "`rotor_diameter`", "`hub_height`"], strict=True
    ):
        assert words in note


def test_a_curve_cut_short_is_noted(write):
    assert "ends at 13 m/s" in read_turbine(write("ws,power_kw\n3,0\n13,2000")).notes[0]


def test_a_stated_rotor_vouches_for_a_small_turbine(write):
    assert read_turbine(write(curve("speed,power", 0.005)), rotor_diameter=6).rated_power == 10


@pytest.mark.parametrize(
    ("text", "sizes", "message"),
    [
        (curve("speed,power", 1e-3), {}, r"line 1: .*'power \[MW\]'"),
        (curve("speed,power", 1e3), {}, r"line 1: .*'power \[W\]'"),
        (curve("speed,power", 1e3), {"rotor_diameter": 80}, "Is the unit W"),
        (curve("speed,power", 1e-3), {"rated_power": 2000}, "wrong unit"),
        (curve("speed,power_kw", 1e3), {}, "Is the unit W"),
        (curve("speed,power_kw", 1e-3), {"rotor_diameter": 80}, "Is the unit MW"),
        (curve("speed,power [hp]"), {}, "use W, kW or MW"),
        (curve("speed,power", 0), {}, "never positive"),
        ("speed,power\n3,0\n80,700\n13,2000\n25,2000", {}, "line 4: wind speed 13 follows 80"),
        ("speed,power,ct\n3,0,\n13,2000,0.4", {}, "line 2: column 'ct' is empty"),
    ],
)
def test_refusals_name_the_file(write, text, sizes, message):
    with pytest.raises(InputError, match=f"input.csv.*{message}"):
        read_turbine(write(text), **sizes)
