from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from windfarmsim.errors import InputError
from windfarmsim.formats.tables.delimited.header import find_header
from windfarmsim.formats.tables.needed_columns import NeededColumns
from windfarmsim.formats.tables.short_table import read_table
from windfarmsim.formats.vocabulary.quantity import Quantity

X, Y = (Quantity(name, (name,), {"m": 1.0, "km": 1000.0}, "m or km") for name in "xy")
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def read(path):
    return [column.values.tolist() for column in read_table(path, [(X, Y)]).numbers(X, Y)]


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0,-2.5\n1500,40",
        "x;y\n0;-2,5\n1.500;40",
        "x\ty\n0\t−2,5\n1\xa0500\t40",
        "x;y\n0;-2.5\n1'500;40",
        'x,y\n0,-2.5\n"1,500",40',
        'x,y\n0,"-2,5"\n1500,40',
        "  X [m]   Y [m]\n  0  -2.5\n  1.5E3\t40",
        "x\xa0y\n0\xa0-2.5\n1500\xa040",
        "Turbine name  x  y\nWest one  0  -2.5\nB 1500 40",
        "```\n| x | y |\n|---|---|\n| 0 | -2.5 |\n| 1500 | 40 |\n```",
        "sep=:\nx:y\n0:-2.5\n1500:40",
        '"x", "y"\n"0", "-2.5"\n"1500" , "40"',
        "Positions: x, y\nExported,2026\n\nx,y\n0,-2.5\n1500,40",
        'A "title\nx,y\n0,-2.5\n1500,40',
        "# x and y\n# x,y\n# x and y in metres\n0,-2.5\n1500,40",
        "x y\n# x y\n0 -2.5\n# a comment\n1500 40",
        "x,y\n[km],(m)\n0,-2.5\n1.5,40",
        "# x y\n# km m\n0 -2.5\n1.5 40",
        "name x y\n km m\nA 0 -2.5\nB 1.5 40",
        "id,x,y\n,-,-\nA,0,-2.5\nB,1500,40",
        "x_km,Y in m\n0,-2.5\n1.5,40",
        "x (UTM 32N),y (WGS84) [m]\n0,-2.5\n1500,40",
        '"x\n(km)",y,note\n0,-2.5,"two\nlines"\n1.5,40,',
        "x,y\n0 km,-2.5m\n1.5 km,40m",
        ",,,\n,x,,y,\n,,,,\n,0,,-2.5,\n \n,1500,,40,\n,,,,",
        "#,x,y\n#1,0,-2.5\n#2,1500,40",
        "name,x,y\nA,0,-2.5\nB,1500,40\nTotal,1500,37.5",
    ],
)
def test_dialects_give_the_same_numbers(write, text):
    assert read(write(text)) == [[0, 1500], [-2.5, 40]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;y\n0;0\n1.234;5", "line 3: '1.234' in column 'x' could be 1.234 or 1234"),
        ('x,y\n"1,234",5', "line 2: '1,234' .* could be"),
        ("x;y\n1,5;0\n2.5;0\n1,234;0", "line 4: '1,234' .* could be"),
        ("x,y\n0,0\n1,5,2,5", "line 3: there are 4 cells under 2 headings.*decimal point"),
        ("x y\n1 500 40", "line 2: there are 3 cells"),
        ("x,X [m],y\n1,2,3", r"line 1: columns 'x' and 'X \[m\]' could both be x"),
        ("x,y\n0,0\n\n5,", "line 4: column 'y' is empty"),
        ("x,y\n#N/A,0\n5,5", "line 2: '#N/A'"),
        ("id,x,y\nA,-,-\nB,0,0", "line 2: '-'"),
        ("x,y\nNaN,0", "line 2: 'NaN'"),
        ("x,y\n1e999,0", "line 2: '1e999'"),
        ("x,y\n1.2.3,0", "line 2: '1.2.3'"),
        ("x,y\n10²,0", "line 2: '10²'"),
        ("x,y\nn/a,n/a\n5,5", "line 2: 'n/a'"),
        ("x [miles],y\n0,0", "line 1: the unit 'miles' .* use m or km"),
        ("x,y\n(yd),(yd)\n0,0", "line 2: the unit"),
        ("x [m],y\nkm,m\n0,0", "both 'm' and 'km'"),
        ("x,y\n1 km,0\n500,0", "line 3: .*no unit"),
        ('x,y,note\n0,0,"open\n5,5,\n', "line 2: .*quotation mark"),
        ("x,z\n0,0", "line 1: there is no y column among 'x, z'"),
        ("0,0\n5,5", "no header row"),
        ("x,y\n", "no rows"),
        pytest.param("x,y\n" + "0,0\n" * 20_001, "limit is 20000 rows", id="long"),
        pytest.param("x,y" + ",a" * 500 + "\n0,0", "limit is 500 columns", id="wide"),
    ],
)
def test_refusals_name_line_and_cause(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text))


def test_rows_left_out_are_noted(write):
    notes = read_table(write("id,x,y\n1,0,0\n#2,5,5\nSum,5,5"), [(X, Y)]).notes
    assert "line 3" in notes[0]
    assert "line 4" in notes[1]


def test_header_is_found_from_the_first_lines_alone():
    header = find_header(["Export", "time;x;y", ";km;m", "12:00;1,5;2"], NeededColumns([(X, Y)]), "log")
    assert (header.separator, header.headings, header.units) == (";", ("time", "x", "y"), ("", "km", "m"))
    assert (header.line, header.skip) == (2, 3)


@seeded
@given(
    rows=st.lists(st.tuples(*[st.integers(-(10**9), 10**9)] * 2), min_size=1, max_size=5),
    separator=st.sampled_from([",", ";", "\t", "|", " "]),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]),
    decimals=st.integers(0, 4),
    preamble=st.sampled_from(["", "Site plan\n\n", "# x, y\n"]),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_numbers_are_read_right_or_called_ambiguous(
    write, rows, separator, marks, decimals, preamble, encoding
):
    def cell(value):
        text = f"{value:,.{decimals}f}".translate(str.maketrans({".": marks[0], ",": marks[1]}))
        return f'"{text}"' if separator in text else text

    values = [[number / 10**decimals for number in row] for row in rows]
    lines = [separator.join(cells) for cells in ["xy", *(map(cell, row) for row in values)]]
    path = write((preamble + "\r\n".join(lines)).encode(encoding))
    if separator == "," and marks == (",", ".") and decimals == 0:
        return  # 1.234 between commas is a decimal, by the documented rule
    try:
        assert read(path) == [list(column) for column in zip(*values, strict=True)]
    except InputError as error:
        assert "could be" in str(error)
        assert decimals in (0, 3)


@seeded
@given(
    st.sampled_from(["", "x,y\n", "x y\n", "x;y\n", "sep="]),
    st.text('xykm019.,;|"#-e[] \t\n\xa0', max_size=40),
)
def test_any_text_gives_numbers_or_an_input_error(write, start, rest):
    with suppress(InputError):
        read(write(start + rest))
