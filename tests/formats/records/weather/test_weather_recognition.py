"""What is taken for the wind, for a height or for a turbine, and what is asked."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from windfarmsim.errors import InputError
from windfarmsim.formats.records.weather.reading import read_weather

TIME = pd.date_range("2020-07-01", periods=24, freq="h")
READABLE = [
    ["wind_speed", "wind_direction"],
    ["u100", "v100", "u10", "v10"],
    ["U50M", "V50M", "U850", "V850"],
    ["WS-50", "WS-90", "WS-500", "WD-90"],
    ["Spd80mN", "Spd40mN", "Dir78mS"],
    ["T1_ws", "T2_ws", "T3_ws", "wd"],
]
UNRELATED = [
    *(
        "number",
        "expver",
        "id",
        "index",
        "Unnamed: 0",
        "RECORD",
        "station",
        "x",
        "y",
        "z",
        "h",
        "A1",
        "A2",
        "7",
        "100",
    ),
    *(
        "T2m",
        "t2m",
        "RH2m",
        "sp",
        "P",
        "T250",
        "H500",
        "temp_80m",
        "pressure_100m",
        "BattV",
        "G(h)",
        "price",
        "height",
    ),
    *(
        "lat",
        "lon",
        "TI_80m",
        "fan speed",
        "current (m/s)",
        "W (m/s)",
        "GST (m/s)",
        "wave direction",
        "rotor speed",
    ),
    *("power", "T1_power", "unit", "channel_3", "cloud_base", "level"),
]


def table(write, **columns):
    return write(pd.DataFrame(columns, pd.Index(TIME, name="time")).to_csv())


@pytest.mark.parametrize("headings", READABLE, ids=lambda headings: headings[0])
def test_unrelated_columns_change_nothing(write, headings):
    rng = np.random.default_rng(11)
    wind = pd.DataFrame({"time": TIME} | {name: rng.uniform(3, 15, len(TIME)).round(2) for name in headings})
    plain = read_weather(write(wind.to_csv(index=False)))
    for _ in range(15):
        names = rng.choice(UNRELATED, rng.integers(1, 12), replace=False)
        more = {
            name: rng.uniform(0, 10.0 ** rng.integers(4), len(TIME)).round(rng.integers(3)) for name in names
        }
        wider = wind.assign(**more)
        wider = wider[rng.permutation(wider.columns)]
        found = read_weather(write(wider.to_csv(index=False)))
        assert (found.start, found.step, found.height) == (plain.start, plain.step, plain.height), list(wider)
        assert_array_equal(found.speed, plain.speed, str(list(wider)))
        assert_array_equal(found.direction, plain.direction, str(list(wider)))


def test_sensors_are_averaged_only_on_request(write):
    path = table(write, WS1=6.0, WS2=7.0, WS3=11.0)
    with pytest.raises(InputError, match=r"nothing shows them to be turbines.*'WS\*'"):
        read_weather(path, turbines=["T01", "T02", "T03"])
    assert read_weather(path, columns={"wind_speed": "WS2"}).speed[0] == 7
    assert read_weather(path, columns={"wind_speed": "WS*"}).speed[0] == 8


def test_heights_are_not_averaged_on_request(write):
    with pytest.raises(InputError, match="different heights"):
        read_weather(table(write, ws_40m=6.0, ws_80m=8.0), columns={"wind_speed": "ws_*"})


def test_a_layout_shows_which_speeds_are_its_turbines(write):
    found = read_weather(table(write, Ash_ws=7.0, Elm_ws=9.0, mast_ws=2.0), turbines=["Ash", "Elm"])
    assert found.speed[0] == 8
    assert "Left out of the weather: 'mast_ws'." in found.notes


def test_numbered_components_are_no_heights(write):
    path = table(write, u1=3.0, v1=4.0, u2=6.0, v2=8.0)
    with pytest.raises(InputError, match="'u1', 'u2' could each be"):
        read_weather(path)
    found = read_weather(path, columns={"u": "u2", "v": "v2"})
    assert (found.speed[0], found.height) == (10, None)


def test_a_gust_is_not_the_wind_for_want_of_another(write):
    with pytest.raises(InputError, match="neither a wind speed"):
        read_weather(table(write, **{"GST (m/s)": 12.0}))


def test_stations_in_rows_are_averaged_only_on_request(write):
    path = write("time,station,ws\n" + "".join(f"{time},Hill,9\n{time},Vale,5\n" for time in TIME))
    with pytest.raises(InputError, match="'Hill', 'Vale', and nothing shows"):
        read_weather(path)
    assert read_weather(path, columns={"turbine": "station"}).speed[0] == 7


def test_a_row_for_each_height(write):
    rows = "".join(f"{time},130,6\n{time},330,8\n" for time in TIME)
    found = read_weather(write(f"time,Height (ft),ws\n{rows}"))
    assert (found.height, found.speed[0]) == (100.58, 8)


@pytest.mark.parametrize(
    ("unit", "value"), [("0.1 m/s", 80), ("cm/s", 800), ("km/h", 28.8), ("1/10 kt", 155.5)]
)
def test_units_from_the_user_or_the_heading(write, unit, value):
    assert_allclose(read_weather(table(write, ws=value), units={"wind_speed": unit}).speed, 8, atol=1e-3)
    assert_allclose(read_weather(table(write, **{f"ws ({unit})": value})).speed, 8, atol=1e-3)


def test_an_encoding_from_the_user(write):
    text = "time,Скорость\n" + "".join(f"{time},8\n" for time in TIME)
    assert (
        read_weather(
            write(text.encode("cp1251")), columns={"wind_speed": "Скорость"}, encoding="cp1251"
        ).speed[0]
        == 8
    )


def test_the_calms_of_speeds_in_a_small_unit_do_not_pass_for_the_wind(write):
    with pytest.raises(InputError, match="most wind speeds are above 75"):
        read_weather(table(write, ws=[10.0, 800.0, 900.0] * 8))
