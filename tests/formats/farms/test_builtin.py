import subprocess
import sys

import numpy as np
import pytest

from windfarmsim.formats.farms.builtin import LAYOUTS, TURBINES


@pytest.mark.parametrize(
    ("name", "count", "spacing"),
    [
        ("anholt", 111, 700),
        ("horns-rev-2", 91, 545),
        ("hornsea-one", 174, 1300),
        ("la-haute-borne", 4, 430),
        ("rodsand-2", 90, 580),
        ("horns-rev-1", 80, 560),
        ("lillgrund", 48, 3.3 * 93),
        ("london-array", 175, 650),
        ("nysted", 72, 482),
        ("riffgat", 30, 550),
        ("thanet", 100, 480),
    ],
)
def test_layouts_have_the_published_size_and_spacing(name, count, spacing):
    layout = LAYOUTS[name].load()
    distance = np.hypot(layout.x[:, None] - layout.x, layout.y[:, None] - layout.y)
    assert len(layout) == count
    assert np.median(np.sort(distance)[:, 1]) == pytest.approx(spacing, rel=0.02)
    assert f"{count} turbines" in LAYOUTS[name].description
    assert layout is LAYOUTS[name].load()
    assert layout.notes == ()


@pytest.mark.parametrize(
    ("name", "index", "turbine", "east", "north"),
    [
        ("nysted", 1, "A2", 0, -482),
        ("nysted", 9, "B1", 853.8, -150.6),
        ("riffgat", 1, "R2", 535.9, 123.7),
        ("riffgat", 10, "R11", 135.0, -584.6),
    ],
)
def test_constructed_layouts_have_their_bearings(name, index, turbine, east, north):
    layout = LAYOUTS[name].load()
    assert layout.names[index] == turbine
    assert (layout.x[index], layout.y[index]) == pytest.approx((east, north), abs=0.1)


@pytest.mark.parametrize(
    ("name", "sizes", "generic"),
    [
        ("iea-10mw", (10000, 198, 119), False),
        ("iea-15mw", (15000, 242.24, 150), False),
        ("iea-22mw", (22000, 284, 170), False),
        ("mm82", (2050, 82, 80), True),
        ("nrel-5mw", (5000, 125.88, 90), False),
        ("v80", (2000, 80, 70), False),
        ("v90", (3000, 90, 70), True),
        ("swt-2.3-82", (2300, 82.4, 69), True),
        ("swt-2.3-93", (2300, 93, 65), False),
        ("swt-3.6-120", (3600, 120, 90), True),
    ],
)
def test_turbines_have_their_sizes_and_say_if_generic(name, sizes, generic):
    turbine = TURBINES[name].load()
    assert (turbine.name, turbine.rated_power, turbine.rotor_diameter, turbine.hub_height) == (name, *sizes)
    assert turbine.thrust_coefficient is not None
    assert ("generic" in TURBINES[name].description) == generic
    assert ["generic" in note for note in turbine.notes] == [True] * generic


def test_loading_needs_no_pandas():
    script = (
        "import sys; from windfarmsim.formats.farms.builtin import LAYOUTS, TURBINES; "
        "[entry.load() for entry in (*LAYOUTS.values(), *TURBINES.values())]; "
        "assert 'pandas' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
