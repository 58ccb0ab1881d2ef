import numpy as np
import pytest

from samples import WINDIO_FARM, write_windio_system
from windfarmsim.errors import InputError
from windfarmsim.formats.farms.curves.reading import read_turbine
from windfarmsim.formats.farms.layouts.reading import read_farm_turbines, read_layout


def test_includes_are_relative_and_followed_only_where_needed(tmp_path):
    path = write_windio_system(tmp_path)
    layout = read_layout(path)
    assert (layout.names, layout.types, layout.notes) == (("A", "B", "C"), ("1", "0", "1"), ())
    assert {label: sheet.name for label, sheet in read_farm_turbines(path).items()} == {
        "0": "Made up",
        "1": "Large",
    }


def test_only_a_farm_of_one_type_serves_as_a_turbine(tmp_path):
    with pytest.raises(InputError, match="2 turbine types"):
        read_turbine(write_windio_system(tmp_path))
    single = write_windio_system(tmp_path, WINDIO_FARM.replace("[1, 0, 1]", "[0, 0, 0]"))
    assert read_turbine(single).rated_power == 2000


@pytest.mark.parametrize("form", ["[{0}, {1}]", "{{initial_layout: {0}, final: {1}}}"])
def test_the_first_of_several_layouts_is_taken(write, form):
    layouts = form.format("{coordinates: {x: [7], y: [0]}}", "{coordinates: {x: [9], y: [0]}}")
    layout = read_layout(write(f"layouts: {layouts}", "farm.YAML"))
    assert layout.x.tolist() == [7]
    assert "2 layouts" in layout.notes[0]


@pytest.mark.parametrize(
    ("crs", "x", "y", "north"),
    [
        ("EPSG:4326", 5, [59.995, 60.005], 1114.1),
        ("EPSG:32632", 500_000, [6_150_000, 6_151_000], 1000.4),  # UTM shrinks its meridian by 0.9996
        ("EPSG:2263", 1e6, [200_000, 201_000], 304.8),  # US feet
        ("EPSG:3857", 0, [8_399_000, 8_401_000], 1000.8),  # stretched twofold at 60° north
    ],
)
def test_coordinate_systems_give_true_distances(write, crs, x, y, north):
    layout = read_layout(write(f"layouts: {{coordinates: {{x: {[x, x]}, y: {y}, crs: '{crs}'}}}}", "a.yaml"))
    assert np.diff(layout.y) == pytest.approx(north, abs=0.2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("small.yaml", "gone.yaml", "line 9: .*gone.yaml: no such file"),
        ("../turbines/small.yaml", "../system.yaml", r"loop \(system.yaml → farm.yaml → system.yaml\)"),
        ("[1, 0, 1]", "[1, 0, 2]", "turbine_types: '2' is required"),
        ("[1, 0, 1]", "[1, 0]", "2 values for 3 turbines"),
        ("    turbine_types: [1, 0, 1]\n", "", "which type stands"),
        ("500", "5OO", "line 4: .*'5OO'"),
        ("[0, 0, 0]", "[0, 0, 0]\n      crs: moon", "'moon' is not a known"),
        ("[0, 500, 1000]", "[7.80, 7.81, 7.82]", "look like degrees"),
    ],
)
def test_refusals_name_the_included_file(tmp_path, old, new, message):
    path = write_windio_system(tmp_path, WINDIO_FARM.replace(old, new))
    with pytest.raises(InputError, match=f"farm.yaml.*{message}"):
        read_layout(path), read_farm_turbines(path)


def test_includes_have_a_depth_limit(write):
    paths = [write(f"!include {level + 1}.yaml", f"{level}.yaml") for level in range(11)]
    write("layouts: {coordinates: {x: [0], y: [0]}}", "11.yaml")
    assert len(read_layout(paths[1])) == 1
    with pytest.raises(InputError, match="the limit is 10 levels"):
        read_layout(paths[0])
