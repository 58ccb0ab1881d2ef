"""Formats with their own headers or calendars, laid out as their documentation has it. All values are made up."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from windfarmsim.errors import InputError
from windfarmsim.formats.records.weather.places import Place
from windfarmsim.formats.records.weather.reading import read_weather

HOURS = pd.date_range("2001-01-01", periods=8760, freq="h")
SPEED = (5 + np.arange(8760) % 70 / 10).round(1)
YEARS = np.array([2008, 2012, 2007, 2015, 2011, 2011, 2009, 2016, 2013, 2007, 2014, 2010])[HOURS.month - 1]
EPW = "LOCATION,Town, North,-,XXX,Made up,000000,52.5,-5.5,{},12\nCOMMENTS 1,\nDATA PERIODS,1,{},Data,Sunday,1/1,12/31\n"
SRW = "1,Town,ST,US,{},40,-100,0,1,8760\nMade up\nSpeed,Direction,Speed,Direction\nm/s,deg,m/s,deg\n50,50,110,110\n"


def epw_row(year, month, day, hour, minute, speed):
    return f"{year},{month},{day},{hour},{minute},?9?9,{'0,' * 14}240,{speed},5,5\n"


def epw():
    rows = (epw_row(y, t.month, t.day, t.hour + 1, 0, s) for y, t, s in zip(YEARS, HOURS, SPEED, strict=True))
    return EPW.format(-3.5, 1) + "".join(rows)


def tmy3():
    rows = (
        f"{t:%m/%d}/{y},{t.hour + 1:02}:00,240,A,{s}\n" for y, t, s in zip(YEARS, HOURS, SPEED, strict=True)
    )
    header = "Date (MM/DD/YYYY),Time (HH:MM),Wdir (degrees),Wdir source,Wspd (m/s)"
    return f'700000,"TOWN",XX,-3.5,52.5,-5.5,12\n{header}\n' + "".join(rows)


def pvgis():
    above = "Latitude (decimal degrees): 52.500\nLongitude (decimal degrees): -5.500\nElevation (m): 12.0\n"
    months = "month,year\n" + "".join(f"{month},2010\n" for month in range(1, 13))
    rows = (f"{y}{t:%m%d:%H%M},5.0,{s},240.0,101000.0\n" for y, t, s in zip(YEARS, HOURS, SPEED, strict=True))
    below = "\nWS10m: 10-m total wind speed (m/s)\nWD10m: 10-m wind direction (0 = N, 90 = E) (degree)\n"
    below += "\nPVGIS (c) European Union, 2001-2021"
    return f"{above}{months}time(UTC),T2m,WS10m,WD10m,SP\n{''.join(rows)}{below}"


@pytest.mark.parametrize(("text", "hours"), [(epw, 3.5), (tmy3, 3.5), (pvgis, 0)])
def test_a_typical_year_is_one_year(write, text, hours):
    found = read_weather(write(text()))
    assert found.start == datetime(2007, 1, 1) + pd.Timedelta(hours=hours)  # 2008 has a leap day
    assert (found.height, found.places) == (10, (Place(52.5, -5.5),))
    assert_allclose(found.speed, SPEED, atol=1e-5)


def test_epw_with_several_rows_an_hour_and_a_missing_speed(write):
    rows = [epw_row(2020, 1, 1, 1, 30, 7), epw_row(2020, 1, 1, 1, 60, 999), epw_row(2020, 1, 1, 2, 30, 9)]
    found = read_weather(write(EPW.format(0, 2) + "".join(rows)))
    assert (found.start, found.step) == (datetime(2020, 1, 1), 1800)
    assert_allclose(found.speed, [7, np.nan, 9])


@pytest.mark.parametrize(
    ("year", "rows", "start", "step", "gaps"),
    [
        ("year??", 8760, 2001, 3600, 0),
        (2012, 8760, 2012, 3600, 24),
        (2012, 8784, 2012, 3600, 0),
        (2013, 17520, 2013, 1800, 0),
    ],
)
def test_sam(write, year, rows, start, step, gaps):
    found = read_weather(write(SRW.format(year) + "6,10,8,20\n" * rows))
    assert (found.start, found.step, found.height) == (datetime(start, 1, 1), step, 110)
    assert (found.speed[0], found.direction[0], np.isnan(found.speed).sum()) == (8, 20, gaps)


def test_part_of_a_sam_year_has_the_step_in_its_first_line(write):
    header = SRW.format(2013).replace("1,8760", "0.25,35040")
    assert read_weather(write(header + "6,10,8,20\n" * 96)).step == 900


def test_sam_with_an_unknown_step(write):
    with pytest.raises(InputError, match="step is unknown"):
        read_weather(write(SRW.format(2013) + "6,10,8,20\n" * 9000))


@pytest.mark.parametrize(
    "text",
    [
        "YY MM DD hh WD   WSPD GST\n98 01 01 00 240 7.0 9\n98 01 01 01 999 99.0 9\n98 01 01 02 240 9.0 9\n",
        "YYYY MM DD hh mm DIR  SPD GSP\n1998 01 01 00 00 240 7 9\n1998 01 01 01 00 999 99 9\n1998 01 01 02 00 240 9 9\n",
        "#YY  MM DD hh mm WDIR WSPD GST\n#yr  mo dy hr mn degT m/s  m/s\n"
        "1998 01 01 02 00 240  9.0 MM\n1998 01 01 01 00  MM   MM MM\n1998 01 01 00 00 240  7.0 MM\n",
    ],
    ids=["before 1999", "continuous winds", "newest first"],
)
def test_ndbc(write, text):
    found = read_weather(write(text))
    assert (found.start, found.step, found.direction[0]) == (datetime(1998, 1, 1), 3600, 240)
    assert_allclose(found.speed, [7, np.nan, 9])


def test_knmi(write):
    header = (
        "# STN  LON(east)  LAT(north)\n# 901:  5.5  52.5  1.0  TOWN\n# STN,YYYYMMDD,   HH,   DD,   FH\n#\n"
    )
    rows = "  901,20200101,   24,  240,   70\n  901,20200102,    1,  990,   90\n"
    found = read_weather(write(header + rows))
    assert (found.start, found.places) == (datetime(2020, 1, 1, 23), (Place(52.5, 5.5),))
    assert_allclose([found.speed, found.direction], [[7, 9], [240, np.nan]], atol=1e-5)
    with pytest.raises(InputError, match="stations '901', '902'"):
        read_weather(write(header + rows + rows.replace("901", "902")))


@pytest.mark.parametrize(
    ("above", "place"),
    [
        ("Latitude = S 33.5\nLongitude = W 70.25", Place(-33.5, -70.25)),
        ("Longitude:\t-70,25\tLatitude:\t33,5", Place(33.5, -70.25)),
        ("SiteID,1,Longitude,-100,Latitude,40", Place(40, -100)),
        ("latitude,longitude,elevation\n55.5,7.75,0\n", Place(55.5, 7.75)),
        ("Latitude: 33° 30' S\nLongitude: 70° 15' W", None),
    ],
)
def test_the_place_above_a_table(write, above, place):
    found = read_weather(write(f"{above}\ntime,ws\n2020-01-01 00:00,8\n2020-01-01 01:00,8\n"))
    assert found.places == ((place,) if place else ())
