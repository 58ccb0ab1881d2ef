"""Grids and sets of files. The speed at a point encodes its place, so that a wrong point shows."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from windfarmsim import load_scenario
from windfarmsim.errors import InputError
from windfarmsim.formats.records.weather.places import Place, Target
from windfarmsim.formats.records.weather.reading import read_weather

TIME = pd.date_range("2020-01-01", periods=6, freq="h")
LAT, LON = np.array([53.0, 52, 51, 50]), np.array([0.0, 1, 2, 358, 359])
SITE = Target(Place(51.2, -0.8))  # nearest to the third latitude and the last longitude
AT_SITE = 5 + 2 + 0.4


def box():
    speed = 5 + np.arange(len(LAT))[:, None] + np.arange(len(LON)) / 10 + np.zeros((len(TIME), 1, 1))
    dims = ("valid_time", "latitude", "longitude")
    coordinates = {"valid_time": TIME, "latitude": LAT, "longitude": LON, "number": 0}
    return xr.Dataset({"u100": (dims, 0.6 * speed), "v100": (dims, -0.8 * speed)}, coordinates)


def save(data, path):
    data.to_dataframe().to_csv(path) if path.suffix == ".csv" else data.to_netcdf(path)
    return path


def series(**variables):
    """Variables that are constant in time, each given as its value and its attributes."""
    data = {name: ("time", np.full(len(TIME), value), attrs) for name, (value, attrs) in variables.items()}
    return xr.Dataset(data, {"time": TIME})


def check(found, speed=AT_SITE):
    assert (found.start, len(found.speed)) == (TIME[0] - pd.Timedelta("30min"), len(TIME))
    assert_allclose(found.speed, speed, atol=1e-4)
    assert_allclose(found.direction, 323.13, atol=0.01)


@pytest.mark.parametrize("name", ["box.nc", "box.csv"])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_the_nearest_point_across_longitude_0(tmp_path, name, order):
    data = box().transpose(*np.array(["valid_time", "latitude", "longitude"])[list(order)])
    found = read_weather(save(data, tmp_path / name), target=SITE)
    check(found)
    assert [str(place) for place in found.places] == ["51 N 1 W"]


@pytest.mark.parametrize("name", ["box.nc", "box.csv"])
def test_a_farm_without_degrees_names_its_point(tmp_path, name):
    def load(**keys):
        wind = {"series": {"file": str(save(box(), tmp_path / name)), **keys}}
        farm = {"layout": {"x": [0], "y": [0]}, "turbine": "v80"}
        return load_scenario({"farm": farm, "wind": wind, "time": {"duration": "2 h"}})

    with pytest.raises(InputError, match=r"20 points.*`point: \{lat: 5[12], lon: 0\}`"):
        load()
    assert_allclose(load(point={"lat": 51, "lon": -1}).weather_series.speed, AT_SITE, atol=1e-4)


def test_a_small_box_is_averaged_unless_a_point_is_named(tmp_path):
    path = save(box().isel(latitude=[1, 2], longitude=[0, 4]), tmp_path / "box.nc")
    check(read_weather(path, target=SITE), 5 + 1.5 + 0.2)
    check(read_weather(path, target=Target(SITE.place, named=True)))


def test_a_curvilinear_grid(tmp_path):
    data = box().rename(latitude="y", longitude="x")
    lat, lon = xr.broadcast(data.y, data.x)
    data = data.assign(XLAT=lat, XLONG=lon).drop_vars(["x", "y"])
    check(read_weather(save(data, tmp_path / "wrf.nc"), target=SITE))


def test_stations_are_never_averaged(tmp_path):
    data = box().isel(latitude=[1, 2], longitude=[4]).stack(station=["latitude", "longitude"])
    path = save(data.reset_index("station"), tmp_path / "stations.nc")
    check(read_weather(path, target=SITE))
    with pytest.raises(InputError, match="2 points"):
        read_weather(path)


def test_files_by_period_and_variable_in_an_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        for name in ("v100", "u100"):
            for first in (3, 0):
                part = box()[[name]].isel(valid_time=slice(first, first + 3))
                archive.write(save(part, tmp_path / "part.nc"), f"{name}_{first}.nc")
        archive.write(save(box()[["u100"]].rename(u100="tp"), tmp_path / "part.nc"), "accum.nc")
    found = read_weather(tmp_path / "download.zip", target=SITE)
    check(found)
    assert any("Passed over" in note and "accum.nc" in note for note in found.notes)


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_a_file_for_each_point(tmp_path, suffix):
    for at in range(4):
        save(box().isel(latitude=[at], longitude=[4]), tmp_path / f"point{at}{suffix}")
    check(read_weather(tmp_path, target=SITE))


def test_files_that_disagree_are_not_averaged(tmp_path):
    for name, speed in (("north", 7.0), ("south", 9.0)):
        save(series(ws=(speed, {})), tmp_path / f"mast_{name}.csv")
    with pytest.raises(InputError, match=r"different speeds for the same times.*a pattern"):
        read_weather(tmp_path)
    assert read_weather(tmp_path / "*_south.csv").speed[0] == 9


def test_sheets_that_disagree_are_chosen_from(tmp_path):
    with zipfile.ZipFile(tmp_path / "masts.zip", "w") as archive:
        for name, speed in (("north", 7.0), ("south", 9.0)):
            archive.write(save(series(ws=(speed, {})), tmp_path / "mast.csv"), f"{name}.csv")
    with pytest.raises(InputError, match="`sheet`"):
        read_weather(tmp_path / "masts.zip")
    assert read_weather(tmp_path / "masts.zip", sheet="south").speed[0] == 9


@pytest.mark.parametrize("name", ["members.nc", "members.csv"])
def test_members_of_an_ensemble_are_not_averaged(tmp_path, name):
    point = box().isel(latitude=0, longitude=0).drop_vars("number")
    with pytest.raises(InputError, match="number"):
        read_weather(save(xr.concat([point, 2 * point], pd.Index([0, 1], name="number")), tmp_path / name))


@pytest.mark.parametrize("name", ["levels.nc", "levels.csv"])
def test_a_coordinate_of_pressure(tmp_path, name):
    data = series(u=(20.0, {}), v=(0.0, {})).expand_dims(pressure_level=[1000.0, 850.0])
    with pytest.raises(InputError, match="pressure levels"):
        read_weather(save(data, tmp_path / name))


def test_a_level_of_pressure_can_be_named(tmp_path):
    data = series(u=(6.0, {}), v=(0.0, {})).expand_dims(level=2) * xr.DataArray([1, 3], dims="level")
    data = data.assign_coords(level=("level", [100000, 85000], {"units": "Pa"}))
    found = read_weather(save(data, tmp_path / "w.nc"), columns={"u": "u 1000 hPa", "v": "v 1000 hPa"})
    assert (found.speed[0], found.height) == (6, None)


@pytest.mark.parametrize(
    ("variables", "height", "direction"),
    [
        (
            {
                "ws": (15.0, {"standard_name": "wind_speed_of_gust"}),
                "ff": (8.0, {"standard_name": "wind_speed"}),
            },
            None,
            None,
        ),
        (
            {
                "ws": (15.0, {"cell_methods": "time: maximum"}),
                "ff": (8.0, {"long_name": "Wind speed at 80 m"}),
            },
            80,
            None,
        ),
        ({"ws10": (8.0, {"long_name": "100-meter wind speed"})}, 100, None),
        ({"ws": (28.8, {"units": "km h-1", "height": "60 m"})}, 60, None),
        ({"ws": (8.0, {}), "wd": (90.0, {"standard_name": "wind_to_direction"})}, None, 270),
        (
            {"u": (1.0, {"standard_name": "eastward_sea_water_velocity"}), "v": (1.0, {}), "wspd": (8.0, {})},
            None,
            None,
        ),
        (
            {
                "U200": (40.0, {"long_name": "eastward_wind_at_200_hPa"}),
                "V200": (0.0, {}),
                "ws_50m": (8.0, {}),
            },
            50,
            None,
        ),
    ],
    ids=["gust", "maximum", "long name", "attributes", "towards", "current", "200 hPa"],
)
def test_attributes_outrank_names(tmp_path, variables, height, direction):
    found = read_weather(save(series(**variables), tmp_path / "w.nc"))
    assert_allclose(found.speed, 8, atol=1e-4)
    assert (found.height, None if found.direction is None else found.direction[0]) == (height, direction)


def test_a_coordinate_of_height_outranks_the_name(tmp_path):
    assert (
        read_weather(save(series(ws100=(8.0, {})).assign_coords(height=50), tmp_path / "w.nc")).height == 50
    )


def test_a_calendar_without_leap_days(tmp_path):
    time = xr.Variable("time", np.arange(48), {"units": "hours since 2020-02-28", "calendar": "noleap"})
    found = read_weather(
        save(xr.Dataset({"ws": ("time", np.full(48, 8.0))}, {"time": time}), tmp_path / "w.nc")
    )
    assert np.isnan(found.speed).tolist() == [False] * 24 + [True] * 24 + [False] * 24


def test_a_variable_for_each_turbine(tmp_path):
    data = series(T1_ws=(6.0, {}), T2_ws=(10.0, {}), T1_wd=(350.0, {}), T2_wd=(30.0, {}))
    found = read_weather(save(data, tmp_path / "w.nc"))
    assert (found.speed[0], found.direction[0]) == (8, 10)
