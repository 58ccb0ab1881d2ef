"""The sheets of an xlsx workbook, as the lines of tab-separated tables."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from windfarmsim.errors import InputError
from windfarmsim.formats.tables.containers import Kind, kind_of
from windfarmsim.formats.text import MEGABYTE

MAX_UNZIPPED = 50 * MEGABYTE
SEPARATOR = "\t"


def read_sheets(
    raw: bytes, source: str, rows: int, columns: int, only: str | None = None
) -> dict[str, list[str]]:
    """A line for each of the first `rows` of every visible sheet, or of `only` one, by the sheet's name."""
    if kind_of(raw) is Kind.OLD_WORKBOOK:
        raise InputError(
            f"{source}: this is an Excel 97-2003 workbook (.xls), or one with a password. "
            "Save it as .xlsx or CSV, without a password."
        )
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED:
                raise InputError(
                    f"{source}: the workbook is too large; the limit is {MAX_UNZIPPED / MEGABYTE:g} MB "
                    "unzipped. Copy the table into a workbook of its own."
                )
        with warnings.catch_warnings(
            action="ignore"
        ):  # about styles and extensions, which do not matter here
            results, formulas = (
                load_workbook(io.BytesIO(raw), read_only=True, data_only=computed, keep_links=False)
                for computed in (True, False)
            )
            return {
                sheet.title: list(_lines(sheet, formulas[sheet.title], rows, columns))
                for sheet in results.worksheets
                if sheet.sheet_state == "visible" and only in (None, sheet.title)
            }
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"{source}: this is a damaged workbook, or a zip archive of another kind. Save it as .xlsx or CSV."
        ) from None


def _lines(results: Any, formulas: Any, rows: int, columns: int) -> Iterator[str]:
    both = (sheet.iter_rows(max_row=rows, max_col=columns) for sheet in (results, formulas))
    for result_row, formula_row in zip(*both, strict=True):
        yield row_line(map(_text, result_row, formula_row))


def row_line(cells: Iterable[str]) -> str:
    """A row's cells as a line of text."""
    line = io.StringIO()
    csv.writer(line, delimiter=SEPARATOR).writerow(cells)
    return line.getvalue().rstrip()


def number_text(value: float) -> str:
    """A number as a cell that can be read in only one way."""
    text = f"{value:.15g}"
    # A fourth decimal rules out reading the point as a thousands separator.
    return text + "0" * bool(re.fullmatch(r"-?\d{1,3}\.\d{3}", text))


def _text(result: Any, formula: Any) -> str:
    value = result.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        return (
            "=formula without a saved result" if formula.data_type == "f" and result.data_type == "n" else ""
        )
    if result.data_type != "n":
        return " ".join(str(value).split())
    percent = "%" in re.sub(r'"[^"]*"|\\.', "", result.number_format)
    return f"{number_text(value * 100)}%" if percent else number_text(value)
