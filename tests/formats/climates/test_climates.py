import numpy as np
import pytest
import xarray as xr
import yaml
from scipy import stats

from windfarmsim.errors import InputError
from windfarmsim.formats.climates.reading import read_climate
from windfarmsim.wind.weather.climate import Climate

ROSE, SCALE, SHAPE = [0.1, 0.2, 0.3, 0.4], [6, 8, 9, 11], [1.6, 2, 2.4, 3]
DIRECTIONS, EDGES = [0, 90, 180, 270], np.arange(0, 35.1, 0.5)
MIDDLES = (EDGES[1:] - 0.25).tolist()
SHARES = np.diff([stats.weibull_min.cdf(EDGES, k, scale=a) for a, k in zip(SCALE, SHAPE, strict=True)])
JOINT = SHARES * np.array(ROSE)[:, None]


@pytest.fixture
def read(tmp_path):
    def call(content, name="a.csv", **options):
        (tmp_path / name).write_text(content if isinstance(content, str) else yaml.safe_dump(content))
        return read_climate(tmp_path / name, **options)[0]

    return call


def assert_known(sectors):
    assert sectors.frequency / sectors.frequency.sum() == pytest.approx(ROSE, abs=1e-4)
    assert sectors.scale == pytest.approx(SCALE, rel=0.003)
    assert sectors.shape == pytest.approx(SHAPE, rel=0.005)


def lines(rows, separator=" "):
    return "\n".join(separator.join(map(str, row)) for row in rows)


def test_tab_files_with_a_factor_an_offset_counts_or_decimal_commas(read):
    shares = lines(np.column_stack([2 * EDGES[1:], 1000 * SHARES.T]).round(3))
    content = f"\n0 0 80\n4 0.5 15\n10 20 30 40\n{shares}"
    counts = f"Mast\n0 0 80\n4 1 15\n{lines(np.column_stack([EDGES[1:], (1e6 * JOINT.T).round()]))}"
    for each in (content, content.replace(".", ","), counts):
        assert_known(sectors := read(each, "a.tab"))
        assert (sectors.offset, sectors.height, sectors.notes) == (15, 80, ())


@pytest.mark.parametrize(
    "sectors",
    [
        DIRECTIONS,
        [360, 90, 180, 270],
        [1, 2, 3, 4],
        [0, 1, 2, 3],
        "NESW",
        ["315-45", "45-135", "135-225", "225-315"],
    ],
)
def test_ways_to_name_a_sector(read, sectors):
    rows = list(zip(sectors, SHAPE, SCALE, ROSE, strict=True))[::-1]
    assert_known(read(lines([("Sector", "k", "A [m/s]", "Frequency"), ("All", 2, 9, 1), *rows], ";")))


def test_twelve_compass_points_are_thirty_degrees_apart(read):
    points = ["N", "NNE", "ENE", "E", "ESE", "SSE", "S", "SSW", "WSW", "W", "WNW", "NNW"]
    found = read(
        lines([("sector", "f", "A", "k"), *((point, at + 1, 8, 2) for at, point in enumerate(points))])
    )
    assert found.frequency.tolist() == list(range(1, 13))


def test_sectors_that_are_empty_or_not_listed(read):
    sectors = read("direction,f,A,k\n225,0,,\n255,1,8,2\n285,3,9,2")
    assert (sectors.frequency.tolist(), sectors.offset) == ([0] * 8 + [1, 3, 0, 0], 15)
    assert "3 of 12 sectors" in sectors.notes[0]
    climate = Climate(rose=sectors.frequency, scale=sectors.scale, shape=sectors.shape, direction_offset=15)
    direction = climate.even_sample(1000)[1]
    assert (direction.min(), direction.max()) == pytest.approx((240, 300), abs=0.5)


def test_a_floris_rose(read):
    rows = [(speed, wd, JOINT[i, j]) for j, speed in enumerate(MIDDLES) for i, wd in enumerate(DIRECTIONS)]
    assert_known(read(lines([("ws", "wd", "freq_val"), *rows], ",")))


def array(values, *dims):
    return {"data": np.asarray(values).tolist(), "dims": list(dims)}


BY_SECTOR = {"sector_probability": array(ROSE, "wind_direction")}


@pytest.mark.parametrize(
    "resource",
    [
        {
            **BY_SECTOR,
            "weibull_a": array(SCALE, "wind_direction"),
            "weibull_k": array(SHAPE, "wind_direction"),
        },
        {**BY_SECTOR, "wind_speed": MIDDLES, "probability": array(SHARES, "wind_direction", "wind_speed")},
        {"wind_speed": MIDDLES, "probability": array(JOINT.T, "wind_speed", "wind_direction")},
    ],
)
def test_windio_resources(read, resource):
    whole = {"wind_resource": {"wind_direction": DIRECTIONS, "reference_height": 120, **resource}}
    assert_known(sectors := read({"site": {"energy_resource": whole}}, "a.yaml"))
    assert sectors.height == 120


def test_an_included_netcdf_resource_at_one_of_its_heights(read, tmp_path):
    variables = {
        "sector_probability": ("wind_direction", ROSE),
        "weibull_a": (("height", "wind_direction"), np.outer([0.8, 1], SCALE)),
        "weibull_k": ("wind_direction", SHAPE),
    }
    xr.Dataset(variables, {"wind_direction": DIRECTIONS, "height": [30, 200]}).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match="given at 30, 200 m"):
        read("wind_resource: !include a.nc", "a.yaml")
    assert_known(read("wind_resource: !include a.nc", "a.yaml", height=200))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "wd,f,A,k\n0,1,8,2\n100,1,8,2\n250,1,8,2", "equal sectors"),
        ("a.csv", "wd,f,A,k\n0,1,8,2\n180,1,8,2\n0,1,9,2", "listed twice"),
        ("a.csv", "wd,f,A,k\n0,1,0,0\n180,1,8,2", "A is 0 at 0°"),
        ("a.csv", "wd,f,ws\n0,1,7\n180,1,8", "no distribution"),
        ("a.tab", "Mast\n55 10 80\n2 1 0\n50 50\n1 500 500\n2 500", "line 6: .*3 numbers"),
        ("a.yaml", "wind_resource: {time: [0], wind_speed: [5]}", "wind.series"),
        ("a.csv", "sector,f,A,k\n1,1,8,2\n2,1,8,2\n4,1,8,2", "sector numbers with some missing"),
        ("a.csv", "wd,f,A,k\n0,1,8,2\n1.571,1,8,2\n3.142,1,8,2", "radians"),
        ("a.lib", "x", "generalised climate"),
    ],
)
def test_refusals(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


def test_an_unlikely_mean_speed_is_noted(read):
    assert "mean speed of 24.8 m/s" in read("wd,f,A,k\n0,1,28,2\n180,1,28,2").notes[0]
