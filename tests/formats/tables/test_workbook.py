import zipfile

import openpyxl
import pytest

from windfarmsim.errors import InputError
from windfarmsim.formats.farms.curves.reading import read_turbine
from windfarmsim.formats.farms.layouts.reading import read_layout

LAYOUT = [["WTG", "x [km]", "y [km]"], [1, 1.234, 0], [2, "2,5", 0]]


@pytest.fixture
def workbook(tmp_path):
    def save(change=lambda book: None, **sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        change(book)
        book.save(tmp_path / "Book.XLSX")
        return tmp_path / "Book.XLSX"

    return save


def test_the_sheet_with_the_columns_is_found_below_a_title_and_beside_remarks(workbook):
    rows = [["Site A"], [], *([None, *row] for row in LAYOUT), [None] * 6 + ["checked"]]
    layout = read_layout(workbook(Cover=[["Revision", 3]], Positions=rows))
    assert (layout.names, layout.x.tolist()) == (("1", "2"), [1234, 2500])


def test_text_that_was_never_split_into_columns(workbook):
    assert read_layout(workbook(A=[["x;y"], ["0;0"], ["500;0"]])).x.tolist() == [0, 500]


def test_two_candidate_sheets_are_refused_unless_one_is_hidden(workbook):
    with pytest.raises(InputError, match="sheets 'Old', 'New'"):
        read_layout(workbook(Old=LAYOUT, New=LAYOUT))
    hidden = workbook(lambda book: setattr(book["Old"], "sheet_state", "hidden"), Old=LAYOUT, New=LAYOUT[:2])
    assert len(read_layout(hidden)) == 1


def test_cells_formatted_as_percentages_keep_their_value(workbook):
    def percent(book):
        for cell in book["Curve"]["C"][1:]:
            cell.number_format = "0%"

    rows = [["ws", "P [MW]", "Ct [%]"], [4, 0.066, 0.8], [13, 2, 0.4], [25, 2, 0.05]]
    turbine = read_turbine(workbook(percent, Curve=rows))
    assert turbine.power == pytest.approx([66, 2000, 2000])
    assert turbine.thrust_coefficient == pytest.approx([0.8, 0.4, 0.05])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["x", "y"], [0, 0], ["=A2+500", "=B2"]], "sheet 'A', line 3: .*without a saved result"),
        ([["x", "y", "z"], [0, None, 5]], "line 2: column 'y' is empty"),
        ([["x", "z"], [0, 0]], "sheet 'A', line 1: there is no y column"),
        ([], "empty"),
    ],
)
def test_faults_name_the_sheet_and_row(workbook, rows, message):
    with pytest.raises(InputError, match=message):
        read_layout(workbook(A=rows))


def test_old_damaged_and_oversized_workbooks_are_refused(write, workbook):
    with pytest.raises(InputError, match=r"97-2003.*Save it as \.xlsx"):
        read_layout(write(b"\xd0\xcf\x11\xe0" + bytes(100), "old.xls"))
    path = workbook(A=LAYOUT)
    with pytest.raises(InputError, match="damaged"):
        read_layout(write(path.read_bytes()[:500], "cut.xlsx"))
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("filler", bytes(51_000_000))
    with pytest.raises(InputError, match="50 MB unzipped"):
        read_layout(path)
