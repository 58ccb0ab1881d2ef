import numpy as np
import pytest

from windfarmsim.errors import InputError
from windfarmsim.formats.farms.layouts.reading import read_layout


@pytest.mark.parametrize(
    ("header", "metres"),
    [
        ("id,x,y", 1),
        ("Name,X,Y", 1),
        ("WTG,x_m,y_m", 1),
        ("Turbine,Easting [m],Northing [m]", 1),
        ("Turbine No.,UTM32 East,UTM32 North", 1),
        ("Wind_turbine_name,X (km),Y (km)", 1000),
        ("TurbineID,x_ft,y_ft", 0.3048),
    ],
)
def test_metres_under_the_usual_headings(write, header, metres):
    layout = read_layout(write(f"{header},Hub height\n007,0,10,80\n1e3,500,20,n/a\n"))
    assert layout.names == ("007", "1e3")
    assert layout.x == pytest.approx([0, 500 * metres])
    assert layout.y == pytest.approx([10 * metres, 20 * metres])
    assert layout.notes == ()


@pytest.mark.parametrize(
    "header", ["lon;lat", "Longitude [°E];Latitude [°N]", "long_deg;lat_deg", "Lng (WGS84);Lat (WGS84)"]
)
def test_degrees_under_the_usual_headings(write, header):
    layout = read_layout(write(f"{header}\n5,123;59,995\n5,123;60,005\n"))
    assert np.diff(layout.y) == pytest.approx(1114.12, abs=0.05)  # 0.01° of latitude at 60° on WGS 84
    assert layout.names == ("T01", "T02")


def test_choices_between_columns_are_noted(write):
    layout = read_layout(write("Turbine,Name,id,x,y,lat,lon\nV80,Park,a,0,0,55,7\nV80,Park,b,500,0,55,7.1\n"))
    assert (layout.names, layout.x.tolist()) == (("a", "b"), [0, 500])
    assert "column 'id'" in layout.notes[0]
    assert "x and y were used" in layout.notes[1]


def test_names_have_plain_spaces(write):
    assert read_layout(write('id,x,y\nA\xa01,0,0\n"B\n2",500,0')).names == ("A 1", "B 2")


def test_empty_columns_are_ignored(write):
    assert read_layout(write("name,x,y,lat,lon\n,,,55,7\n,,,55,7.1\n")).names == ("T01", "T02")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\nA,0,0\nA,500,0", "line 3: the name 'A' .* line 2"),
        ("id,x,y\nA,0,0\n,500,0", "line 3: column 'id' is empty"),
        ("id,x,y\nA,0,0\nB,0,0", "A and B are in the same place"),
        ("x,y\n7.80,55.5\n7.81,55.5", "look like degrees"),
        ("lat,lon\n6151447,423974", "in metres"),
        ("x [km],y\n0,0", "line 1: x and y are not in the same unit"),
        ("id,x,y\n\x1b[32mA,0,0", "line 2: .*control character"),
        ("x,Easting,y\n0,1,2", "could both be x"),
        ("lat,lon [°W]\n55,7", "decimal degrees east"),
        ("lat,lon\n55°70'N,7°50'E", "line 2: .*plain decimal"),
        ("lat,lon\n7°50'E,55°30'N", "line 2: .*column 'lat'"),
        ("x,y,hub height\n0,0,80\n500,0,8O", "line 3: '8O'"),
        ("x,y,hub height\n0,0,0", "line 2: a hub height of 0"),
        ("lat,height\n55,80", "no longitude column"),
    ],
)
def test_refusals_name_the_file(write, text, message):
    with pytest.raises(InputError, match=f"input.csv.*{message}"):
        read_layout(write(text))


@pytest.mark.parametrize(
    ("cell", "degrees"),
    [
        ("7°30'36\"E", 7.51),
        ("W 7° 30.6′", -7.51),
        ("7 30 36 w", -7.51),
        ("-0:30:36", -0.51),
        ("7d30m36s", 7.51),
        ("7,510° W", -7.51),
    ],
)
def test_degrees_minutes_and_seconds(write, cell, degrees):
    layout = read_layout(write(f"lat;lon\n33°15'S;{cell}\n"))
    assert (layout.lat[0], layout.lon[0]) == pytest.approx((-33.25, degrees))


def test_types_and_sizes_are_kept(write):
    head = "id,x,y,Model,Hub height,Capacity,Rotor diameter\n,-,,,ft,MW,m\n"
    layout = read_layout(write(head + "a,0,0,V80,250,2,80\nb,500,0,V90,,3,90\n"))
    assert layout.types == ("V80", "V90")
    assert layout.hub_height == pytest.approx([76.2, np.nan], nan_ok=True)
    assert (layout.rated_power.tolist(), layout.rotor_diameter.tolist()) == ([2000, 3000], [80, 90])
    assert layout.notes == ()


@pytest.mark.parametrize(
    ("apart", "cells", "kilowatts", "note"),
    [
        (500, ("2050,", "2050,"), 2050, "as kW"),
        (500, ("3.6,", "3.6,"), 3600, "as MW"),
        (500, ("2e6,", "2e6,"), 2000, "as W"),
        (500, ("10,7", "10,7"), 10, "as kW"),
        (90_000, ("20,", "420,"), 20_000, "as MW"),
        (90_000, ("600,", "850,"), None, "do not settle it"),
        (500, ("2050,", "?,"), None, "line 3"),
    ],
)
def test_a_rating_with_no_unit_is_never_guessed_silently(write, apart, cells, kilowatts, note):
    layout = read_layout(write(f"x,y,capacity,diameter\n0,0,{cells[0]}\n{apart},0,{cells[1]}\n"))
    assert (None if layout.rated_power is None else layout.rated_power[0]) == kilowatts
    assert note in layout.notes[0]


def test_metered_units_may_share_a_position(write):
    path = write("DUID,LATITUDE,LONGITUDE\nA1,-33.3,138.7\nA2,-33.3,138.7\nB,-34,139\n")
    assert read_layout(path, coincident=True).names == ("A1", "A2", "B")
    with pytest.raises(InputError, match="same place"):
        read_layout(path)
