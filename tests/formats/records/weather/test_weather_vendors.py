"""Weather files laid out as masts, lidars and data services write them. All values are made up."""

import gzip
import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from windfarmsim import read_measurements
from windfarmsim.errors import InputError
from windfarmsim.formats.records.weather.reading import read_weather

TIME = pd.date_range("2020-07-01", periods=3, freq="h")
NASA = (
    "-BEGIN HEADER-\nDates (month/day/year): 07/01/2020 through 07/01/2020 in {}\n"
    "Location: Latitude  40.0   Longitude -105.2\nWS50M     Wind Speed at 50 Meters (m/s)\n-END HEADER-\n"
)
NASA_ROWS = "YEAR,MO,DY,HR,WS10M,WS50M,WD50M\n2020,7,1,0,5,8,20\n2020,7,1,1,5,-999.0,20\n2020,7,1,2,5,9,20\n"
OPEN_METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n55.5,7.8,0,{}\n"


def table(header, row, time="time"):
    return f"{time},{header}\n" + "".join(f"{stamp},{row}\n" for stamp in TIME)


@pytest.mark.parametrize(
    ("header", "row", "direction", "height"),
    [
        ("WS2,WS10,WS40,WS100,WD100", "3,4,6,8,20", 20, 100),
        ("WS_40_N,WS_40_S,WS_80_N,WS_80_S,WD_38,WD_78", "6,6,8,7,10,20", 20, 80),
        ("WS_60,WS_100_A,WS_100_B,WD_98", "6,8,7,20", 20, 100),
        ("WS40,WS98,WS100,WD95,WD96", "6,7,8,10,20", 20, 100),
        ("WS10,WS40,WS99,WS100", "4,6,7,8", None, 100),
        ("mast_ws_40_corr,mast_ws_82.5_corr", "6,8", None, 82.5),
        ("ws 100 ft,ws 328 ft", "6,8", None, 100),
        ("100m Wind Speed Scatter (m/s),100m Z-wind (m/s),100m Wind Speed (m/s)", "1,0,8", None, 100),
        ("WS_100_scatter,WS_100,WD_100_scatter,WD_100", "1,8,5,20", 20, 100),
        ("ws 100m (scatter),ws 100m (m/s)", "1,8", None, 100),
        ("ws_100m_raw,ws_100m_clean", "8,8", None, 100),
        ("W 100m (m/s),u100,v100", "1,-8,0", 90, 100),
        ("Wind Speed Scatter,Horizontal Wind Speed", "1,8", None, None),
        ("Met Wind Speed (m/s),Horizontal Wind Speed (m/s) at 99m", "3,8", None, 99),
        ("Ch2_Anem_98.00m_S_Avg_m/s,Ch13_Vane_96.00m_N_SD_Deg,Ch13_Vane_96.00m_N_Avg_Deg", "8,5,20", 20, 98),
        ("ws,Vane position (deg)", "8,3", None, None),
        ("wind_gusts_100m (km/h),wind_speed_10m (km/h)", "50,28.8", None, 10),
        # Turbines
        (",".join(f"ws_{number}" for number in range(1, 41)), ",".join(["7,9"] * 20), None, None),
        ("ws_101,ws_102,ws_103,ws_201", "7,9,7,9", None, None),
        ("A03_ws,B17_ws", "7,9", None, None),
        ("Ash_ws,Elm_ws,Ash_power,Elm_power", "7,9,1,1", None, None),
        ("T20_ws,T40_ws", "7,9", None, None),
        ("ws_20,ws_40,power_20,power_40", "7,9,1,1", None, None),
        ("T1_ws,T1_ws_scatter,T2_ws,T2_ws_scatter", "7,1,9,1", None, None),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_mean_at_the_nearest_height(write, header, row, direction, height):
    found = read_weather(write(table(header, row)))
    assert_allclose(found.speed, 8, atol=1e-4)
    assert (found.direction if found.direction is None else found.direction[0]) == direction
    assert found.height == height


def test_the_other_boom_is_named(write):
    notes = read_weather(write(table("WS_80_N,WS_80_S", "8,7"))).notes
    assert any("'WS_80_N' was read and not 'WS_80_S'" in note for note in notes)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("ws_12,ws_37", "heights or turbines"),
        ("WS2,WS10", "heights or turbines"),
        ("WS79,WS80", "heights or turbines"),
        ("WS_N_40,WS_N_80", "heights or turbines"),
        ("WS1_80,WS2_40", "heights or turbines"),
        ("ws_low,ws_high", "could each be"),
        ("ws_11,ws_12", "could each be"),
        ("ws_03,ws_17", "could each be"),
        ("WS1,WS2", "could each be"),
        ("WS_N80,WS_S80", "could each be"),
        ("WS_A80,WS_B80", "could each be"),
        ("u1_ws,u2_ws", "could each be"),
        ("ws_500,ws_850", "heights or turbines"),
        ("Ch1_Anem_0.00m_N_Avg_m/s,Ch2_Anem_0.00m_N_Avg_m/s", "could each be"),
        ("ws_100m_raw,ws_100m_clean", "could each be"),
        ("ws_100m_p10,ws_100m_p90", "could each be"),
        ("ws_100m_scatter,ws_80m", "could each be"),
        ("wind_speed,wind_speed_100m", "could each be"),
    ],
)
def test_a_doubt_is_settled_by_columns(write, header, message):
    path = write(table(header, "6,8"))
    with pytest.raises(InputError, match=f"{message}.*`columns"):
        read_weather(path)
    assert read_weather(path, columns={"wind_speed": header.split(",")[1]}).speed[0] == 8


def test_a_lidar_as_measurements(write):
    header = "80m Wind Speed Scatter (m/s),80m Z-wind (m/s),80m Wind Speed (m/s),Ch13_Vane_78.00m_N_Avg_Deg"
    found = read_measurements(write(table(header, "1,0,8,20")))
    assert_allclose(found.wind_speed, [[8]] * 3)
    assert_allclose(found.wind_direction, 20, atol=1e-3)


@pytest.mark.parametrize(
    ("above", "hours"),
    [
        ("SiteID,1,Site Timezone,-7,Data Timezone,0,Longitude,-105", 0),
        ("SiteID;1;Site Timezone;8;Data Timezone;8", 8),
        ("Source,Local Time Zone,Elevation,Time Zone\nmodel,-7,1600,0", 0),
        (OPEN_METEO.format("3600,Europe/Berlin,GMT+1"), 1),  # also in summer
        (OPEN_METEO.format("19800,Asia/Kolkata,IST"), 5.5),
        (OPEN_METEO.format("0,GMT,GMT"), 0),
        ("Elevation,Utc Offset Seconds,Timezone\n0,3600,Europe/Berlin", 1),
        ("Time Zone:\t(UTC-05:00) Eastern Time", -5),
        ("Time zone,Europe/Berlin", 2),
        ("timezone=UTC+5.5", 5.5),
        ("Lat=1  Timezone=-03.0   ASL-Height(avg. 3km-grid)=0", -3),
    ],
)
def test_the_zone_above_the_table(write, above, hours):
    found = read_weather(write(f"{above}\n{table('ws', '8')}"))
    assert found.start == TIME[0] - pd.Timedelta(hours=hours)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NASA.format("LST") + NASA_ROWS, "local solar time .*UTC-07:00"),
        (NASA_ROWS, "header that says which"),
        ("Time zone: UTC\nTime zone: -7\n" + table("ws", "8"), "time zones 'UTC', '-7'"),
        ("Time zone,Mountain\nSite,7\n" + table("ws", "8"), "'Mountain' is not known"),
    ],
    ids=["solar", "no header", "two", "unknown"],
)
def test_a_zone_in_doubt(write, text, message):
    with pytest.raises(InputError, match=f"{message}.*`timezone`"):
        read_weather(write(text))
    assert read_weather(write(text), timezone="-07:00").start == datetime(2020, 7, 1, 7)


def test_a_logger_with_a_long_header(write):
    sensor = "Channel:\t1\nEffective Date:\t2020-01-01 00:00:00\nHeight:\t98.00\nUnits:\tm/s\n\n"
    rows = table("Ch1_Anem_98.00m_N_Avg_m/s", "8", "Timestamp").replace(",", "\t")
    found = read_weather(write(f"Site\nTime Zone:\tUTC-05:00\n\n{sensor * 80}Data\n{rows}"))
    assert (found.start, found.height, found.speed[0]) == (datetime(2020, 7, 1, 5), 98, 8)


def test_nasa_power(write):
    found = read_weather(write(NASA.format("UTC") + NASA_ROWS))
    assert (found.start, found.step, found.height, found.direction[0]) == (TIME[0], 3600, 50, 20)
    assert_allclose(found.speed, [8, np.nan, 9])


@pytest.mark.parametrize(
    "rows",
    [
        "YYYYMMDD HHMM  M(m/s) D(deg)  T(C)\n20200701 0000    8.0    20 -10.0\n20200701 0010   9.0    20   9.0\n",
        "YYYYMMDD,HHMM,M(m/s),D(deg)\n20200701,0,8,20\n20200701,10,9,20\n",
        "YYYY,MM,DD,hh,mm,ws,wd\n2020,7,1,0,0,8,20\n2020,7,1,0,10,9,20\n",
    ],
    ids=["aligned", "from a spreadsheet", "parts"],
)
def test_vortex(write, rows):
    found = read_weather(write(f"Lat=55.5  Lon=7.8  Hub-Height=120  Timezone=01.0   ASL-Height=0\n\n{rows}"))
    assert (found.start, found.step, found.height) == (datetime(2020, 6, 30, 23), 600, 120)
    assert (list(found.speed), list(found.direction)) == ([8, 9], [20, 20])


@pytest.mark.parametrize(("heading", "hours"), [("Time and Date", 0), ("Timestamp (end of interval)", 1)])
def test_lidar_stamps(write, heading, hours):
    assert read_weather(write(table("ws", "8", heading))).start == TIME[0] - pd.Timedelta(hours=hours)


@pytest.mark.parametrize("expver", [("valid_time", ["0001", "0001", "0005"]), "0001"])
def test_era5_with_a_release_for_each_time(tmp_path, expver):
    data = {"u100": ("valid_time", [-3.0] * 3), "v100": ("valid_time", [4.0] * 3)}
    xr.Dataset(data, {"valid_time": TIME, "number": 0, "expver": expver}).to_netcdf(tmp_path / "w.nc")
    assert_allclose(read_weather(tmp_path / "w.nc").speed, [5] * 3)


def test_netcdf_with_bare_heights_and_packed(tmp_path, write):
    data = {"ws10": ("time", [5.0] * 3), "ws100": ("time", [8.0] * 3)}
    xr.Dataset(data, {"time": TIME}).to_netcdf(path := tmp_path / "w.nc")
    found = read_weather(path)
    assert (found.height, found.speed[0]) == (100, 8)
    with zipfile.ZipFile(tmp_path / "w.zip", "w") as archive:
        archive.write(path, "w.nc")
    for packed in (tmp_path / "w.zip", write(gzip.compress(path.read_bytes()), "w.nc.gz")):
        assert_allclose(read_weather(packed).speed, [8] * 3)
