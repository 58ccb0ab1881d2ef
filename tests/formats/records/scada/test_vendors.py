"""Files in the forms of particular systems, with made-up values."""

import json
from pathlib import Path

import numpy as np
import pytest

from windfarmsim import InputError, load_scenario, read_measurements
from windfarmsim.formats.records.weather.reading import read_weather

SAMPLES = Path(__file__).parent / "samples"


def notes(result):
    return " ".join(json.loads(result.attrs["notes"]))


@pytest.mark.parametrize(
    ("file", "turbines", "total", "note"),
    [
        ("day-number-stamps/scada.csv", 2, 2.19, "arbitrary"),
        ("flasc-power-dropped/scada.csv", 3, 3.28, "pow_000"),
        ("gbk-encoding/degree.csv", 1, 1.093, "read as gbk"),
        ("gbk-encoding/zh-gbk.csv", 2, 2.186, "read as gbk"),
        ("gbk-encoding/zh-utf8.csv", 2, 2.186, "风机编号"),
        ("ninja-header-ignored/plain.csv", 1, 0.0820, "UTC (as the file says)"),
        ("ninja-header-ignored/raw.csv", 1, 0.0820, "30 m"),
        ("vestas-wrong-candidates/signals.csv", 2, 2.19, "counter of energy"),
        ("zip-of-scada-and-mast/data.zip", 3, 3.28, "demo_metmast.csv"),
    ],
)
def test_mean_power(file, turbines, total, note):
    result = read_measurements(SAMPLES / file)
    assert dict(result.sizes) == {"time": 48, "turbine": turbines}
    assert result.farm_power.mean() == pytest.approx(total, rel=0.003)
    assert note in notes(result)


def test_a_weather_grid_is_no_farm():
    with pytest.raises(InputError, match=r"grid along 'latitude'.*wind\.series"):
        read_measurements(SAMPLES / "era5-analysed-as-power/era5.nc")


def test_windpro_offset_and_flags():
    result = read_measurements(SAMPLES / "windpro-offset-and-flags/meteo.txt")
    assert result.time[0] == np.datetime64("2021-03-19T23:00")
    assert result.wind_speed.isnull().sum() == 12
    assert result.wind_speed.mean() == pytest.approx(8.36, abs=0.005)


def test_weather_gets_what_files_state():
    windpro = read_weather(SAMPLES / "windpro-offset-and-flags/meteo.txt")
    assert (str(windpro.start), windpro.height) == ("2021-03-19 23:00:00", 100)
    assert np.nanmean(windpro.speed) == pytest.approx(8.36, abs=0.005)
    assert read_weather(SAMPLES / "ninja-header-ignored/raw.csv").height == 30
    assert read_weather(SAMPLES / "gbk-encoding/degree.csv").speed.mean() == pytest.approx(8.03, abs=0.005)


def test_one_table_of_an_archive():
    path = SAMPLES / "zip-of-scada-and-mast/data.zip"
    assert set(read_measurements(path, sheet="demo_metmast")) == {"wind_speed", "wind_direction"}
    with pytest.raises(InputError, match=r"'demo_metmast\.csv', 'demo_scada\.csv'"):
        read_measurements(path, sheet="mast")


def test_counted_days_with_empty_rows_and_a_total(write):
    path = SAMPLES / "day-number-stamps/scada.csv"
    assert read_measurements(write(path.read_text() + ",,,,\nTotal,1440,,771,104899\n")).equals(
        read_measurements(path)
    )


@pytest.mark.parametrize("case", ["gbk-encoding", "ninja-header-ignored", "windpro-offset-and-flags"])
def test_the_samples_drive_a_scenario(case):
    scenario = load_scenario(SAMPLES / case / "scenario.yaml")
    stated = {"gbk-encoding": "gbk", "ninja-header-ignored": "30 m", "windpro-offset-and-flags": "flagged"}
    assert stated[case] in " ".join(scenario.notes)


def test_the_yaw_error_of_sdwpf_is_no_direction(write):
    text = "TurbID,Day,Tmstamp,Wspd,Wdir,Ndir,Prtv,Patv\n1,1,23:50,6,-4,25,0,490\n1,2,00:00,6,2,25,0,500\n"
    result = read_measurements(write(text))
    assert "wind_direction" not in result
    assert result.attrs["step"] == 600
    assert "nacelle" in notes(result)


@pytest.mark.parametrize(
    ("header", "rows", "start"),
    [
        ("Day,Hour,Minute", ("40,23,50", "41,0,0"), "2001-02-09T23:50"),
        ("Year,DOY,Time", ("2020,366,23:50", "2021,1,00:00"), "2020-12-31T23:50"),
        ("Year,Month,Day,Time", ("2020,2,29,23:50", "2020,3,1,00:00"), "2020-02-29T23:50"),
        ("Day,Timestamp", ("5,2020-03-05 10:00", "5,2020-03-05 10:10"), "2020-03-05T10:00"),
    ],
)
def test_numbered_days(write, header, rows, start):
    result = read_measurements(write(f"{header},power_mw\n" + "".join(f"{row},1.5\n" for row in rows)))
    assert (result.time[0], result.attrs["step"]) == (np.datetime64(start), 600)


@pytest.mark.parametrize("header", ["Day,Time", "Month,Day,Time"])
def test_days_of_a_month_are_not_counted(write, header):
    lead = "1," * ("Month" in header)
    with pytest.raises(InputError):
        read_measurements(write(f"{header},power_mw\n{lead}31,23:50,1\n{lead}1,00:00,2\n"))
