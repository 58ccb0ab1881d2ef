import re
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from samples import FLORIS, POW, WINDIO_FARM, WINDIO_TURBINE, WTG
from windfarmsim.errors import InputError
from windfarmsim.formats.farms.curves.reading import read_turbine
from windfarmsim.formats.farms.layouts.reading import read_farm_turbines, read_layout
from windfarmsim.formats.tables.cells.angles import parse_angle

QUICK = settings(
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
DAMAGE = [
    "",
    "0",
    "-1",
    "1e300",
    "1e-300",
    ".nan",
    "x",
    "[]",
    "{}",
    "[[1]]",
    "true",
    "null",
    "1,5",
    '"',
    "\n",
    "!include a",
]


def read_farm(path):
    return read_layout(path), [sheet.turbine() for sheet in read_farm_turbines(path).values()]


SAMPLES = {
    "a.wtg": (WTG, read_turbine),
    "a.pow": (POW, read_turbine),
    "floris.yaml": (FLORIS, read_turbine),
    "power.yaml": (WINDIO_TURBINE, read_turbine),
    "cp.yaml": (
        WINDIO_TURBINE.replace("power", "Cp").replace("7e5, 2e6, 2e6", "0.4, 0.3, 0.04"),
        read_turbine,
    ),
    "farm.yaml": (WINDIO_FARM.replace("[1, 0, 1]", "[1, 1, 1]"), read_farm),
    "a.csv": ("id,lat,lon,type,hub,rating,rd\nA,55°30'N,7.8,a,70,2,80\nB,55.6,7.8,b,80,3,90\n", read_farm),
}


@pytest.mark.parametrize("name", SAMPLES)
@QUICK
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(write, name, data):
    text, read = SAMPLES[name]
    spans = [
        found.span()
        for pattern in (r"[\w.]+", r"\[.*\]|\{.*\}", r".+")
        for found in re.finditer(pattern, text)
    ]
    start, end = data.draw(st.sampled_from(spans))
    with suppress(InputError):
        read(write(text[:start] + data.draw(st.sampled_from(DAMAGE)) + text[end:], name))


@QUICK
@given(
    parts=st.tuples(st.integers(0, 179), st.integers(0, 59), st.integers(0, 5999).map(lambda n: n / 100)),
    form=st.sampled_from(["{}°{}'{}\"{side}", "{side} {}° {}′ {}″", "{} {} {} {side}", "{}:{}:{}{side}"]),
    side=st.sampled_from("EW"),
)
def test_angles_keep_their_value_and_sign(parts, form, side):
    expected = (parts[0] + parts[1] / 60 + parts[2] / 3600) * (1 if side == "E" else -1)
    assert parse_angle(form.format(*parts, side=side), "EW").readings["."] == pytest.approx(expected)


@settings(QUICK, max_examples=20)
@given(millimetres=st.lists(st.integers(-(10**6), 10**6), min_size=1, max_size=5))
def test_numbers_in_a_workbook_are_read_exactly(tmp_path, millimetres):
    book, x = openpyxl.Workbook(), [each / 1000 for each in millimetres]
    for row in [("x", "y"), *((each, 500 * index) for index, each in enumerate(x))]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert read_layout(tmp_path / "a.xlsx").x.tolist() == x
