import pytest

from windfarmsim import read_measurements
from windfarmsim.errors import InputError
from windfarmsim.formats.farms.curves.reading import read_turbine
from windfarmsim.formats.vocabulary.headings import curve, layout, scada
from windfarmsim.formats.vocabulary.heights import height_in
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.vocabulary.spelling import columns_named, simplify


@pytest.mark.parametrize("module", [curve, layout, scada])
def test_every_heading_and_unit_is_spelt_so_that_it_can_match(module):
    quantities = [each for each in vars(module).values() if isinstance(each, Quantity)]
    words = [word for each in quantities for word in (*each.headings, *each.units)]
    assert words
    assert [word for word in words if simplify(word) != word] == []


@pytest.mark.parametrize(
    ("heading", "metres"),
    [
        ("ws_80m", 80),
        ("WS50M", 50),
        ("ws.80m", 80),
        ("Spd80mN", 80),
        ("Speed 58.5 metres", 58.5),
        ("Speed 200 ft", 61),
        ("ws_1000m", 1000),
        ("WS 10MIN", None),
        ("T1 m/s", None),
        ("T1 m s-1", None),
    ],
)
def test_heights(heading, metres):
    assert height_in(heading) == metres


def test_a_users_heading_is_matched_to_the_letter_before_it_is_matched_alike():
    labels = [("WS avg", "m/s"), ("ws_avg",), ()]
    assert columns_named("ws_avg", labels) == [1]
    assert columns_named("WS avg m/s", labels) == [0]
    assert columns_named("wsavg", labels) == [0, 1]


def test_the_highest_vane_of_a_mast_is_found_across_units(write):
    rows = "".join(f"2024-01-01 00:{minute}0,5,6,10,20\n" for minute in range(3))
    data = read_measurements(write(f"time,ws 30m,ws 80m,dir 30m,dir 260ft\n{rows}"))
    assert data["wind_direction"].values.tolist() == [20] * 3


def test_a_curve_falls_back_on_the_headings_of_scada(write):
    turbine = read_turbine(write("Vitesse du vent [metres per second],Wirkleistung [MW]\n4,0.5\n25,2"))
    assert turbine.power.tolist() == [500, 2000]
    assert read_turbine(write("ws,pwr,power\n4,1,500\n25,2,2000")).power.tolist() == [500, 2000]
    with pytest.raises(InputError, match="no power column"):
        read_turbine(write("ws,production\n4,500\n25,2000"))
