"""Whole columns as numbers or as labels, with the work in Python done once for each distinct odd cell."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windfarmsim.arrays import Array
from windfarmsim.errors import listed
from windfarmsim.formats.tables.cells.numbers import parse_number, settled_mark
from windfarmsim.formats.tables.long_table import Body, Sheet
from windfarmsim.formats.vocabulary.spelling import simplify

_BLANKS = {"", "nan", "na", "null", "none"}
_SENTINELS = np.array(
    [999, 999.9, 999.99, 9998, 9999, 9999.9, 9999.99, 99999, 999999, 32767, 32768], np.float32
)
_ERROR_VALUE = re.compile(r"#.*[!?]|-?1[.,]#\w+")  # of a spreadsheet or a C library
_PLAIN = r"^-?(\d+(M\d*)?|M\d+)([eE][-+]?\d+)?$"
# Where a mark M cannot be separating thousands.
_DECIMAL = r"\dM(\d{1,2}|\d{4,})(\D|$)|(^|[-+ ])0?M\d|\d{4}M\d|\d[.,' ]\d{3}M\d+$"
_THOUSANDS_TWICE = r"M\d{3}M"


@dataclass(frozen=True)
class Numbers:
    """A column as float32 with NaN where a value is missing, the `unit` typed in its cells, if any, and
    how often each marker of a missing value, other than a blank or NaN, was met."""

    values: Array
    unit: str
    markers: dict[str, int]


def read_labels(cells: pa.ChunkedArray) -> tuple[Array, list[str]]:
    """Each row's index into the distinct trimmed texts of a column, and those texts."""
    codes, texts = distinct(cells)
    labels: dict[str, int] = {}
    merged = [labels.setdefault(" ".join(text.split()), len(labels)) for text in texts.to_pylist()]
    return np.array(merged, np.int32)[codes], list(labels)


def distinct(cells: pa.ChunkedArray) -> tuple[Array, pa.Array]:
    """Each row's index into the distinct cells of a column, and those cells as trimmed text."""
    if pa.types.is_dictionary(cells.type) and cells.null_count:
        cells = cells.cast(cells.type.value_type)
    encoded = pc.dictionary_encode(cells, null_encoding="encode").combine_chunks()
    texts = encoded.dictionary.cast(pa.string()).fill_null("")
    return encoded.indices.to_numpy(), pc.utf8_trim_whitespace(texts)


def read_numbers(sheet: Sheet, body: Body, largest: Mapping[int, float]) -> dict[int, Numbers]:
    """The columns in `largest`, each with the value beyond which 1,234 or 9999 cannot mean thousands.

    Ask for all at once: where a column leaves its decimal mark open, the others may settle it.
    """
    typed = {at for at in largest if _is_numeric(body.cells[at].type)}
    texts = {at: body.cells[at].cast(pa.string()) for at in largest if at not in typed}
    marks = {at: _marks(cells, largest[at]) for at, cells in texts.items()}
    shared = set().union(*marks.values())
    result = {}
    pa.default_memory_pool().release_unused()
    for column, limit in largest.items():
        if column in typed:
            values = body.cells[column].cast(pa.float32(), safe=False).to_numpy().copy()
            numbers = Numbers(values, "", {})
        else:
            numbers = _parse(sheet, body, column, texts[column], marks[column] or shared)
        values = numbers.values
        suspect = np.flatnonzero((values <= -999) | (values > limit))
        suspect = suspect[np.isin(np.abs(values[suspect]), _SENTINELS) | (np.abs(values[suspect]) > 1e30)]
        for value, count in zip(*np.unique(values[suspect], return_counts=True), strict=True):
            numbers.markers[f"{value:g}"] = int(count)
        values[suspect] = np.nan
        values[np.isinf(values)] = np.nan
        result[column] = numbers
    return result


def _is_numeric(kind: pa.DataType) -> bool:
    return bool(pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind))


def _marks(cells: pa.ChunkedArray, largest: float) -> set[str]:
    """The decimal marks that a column proves to be in use."""
    pattern = _DECIMAL if largest >= 1000 else r"\dM\d"

    def found(chunk: pa.Array, regex: str, mark: str) -> bool:
        return bool(pc.any(pc.match_substring_regex(chunk, regex.replace("M", f"[{mark}]"))).as_py())

    return {
        mark
        for mark in ".,"
        if any(
            found(chunk, pattern, mark) and not found(chunk, _THOUSANDS_TWICE, mark) for chunk in cells.chunks
        )
    }


def _parse(sheet: Sheet, body: Body, column: int, cells: pa.ChunkedArray, marks: set[str]) -> Numbers:
    has_comma = not marks and bool(pc.any(pc.match_substring(cells, ",")).as_py())
    mark = settled_mark(marks, sheet.separator, has_comma)
    plain = pc.match_substring_regex(cells, _PLAIN.replace("M", f"[{mark}]") if mark else r"^-?\d+$")
    plain = plain.fill_null(False)
    simple = cells if pc.all(plain).as_py() else pc.if_else(plain, cells, None)
    simple = pc.replace_substring(simple, ",", ".") if mark == "," else simple
    values = simple.cast(pa.float32()).to_numpy().copy()

    rows = np.flatnonzero(~plain.to_numpy())
    if not len(rows):
        return Numbers(values, "", {})
    codes, texts = distinct(cells.filter(pc.invert(plain)))
    odd, counts = np.full(len(texts), np.nan), np.bincount(codes)
    units: dict[str, str] = {}
    markers = {}
    for code, text in enumerate(texts.to_pylist()):
        number, problem = parse_number(text), ""
        if number and number.value(mark) is None:
            problem = f"{number.doubt()}."
        elif number:
            odd[code] = number.value(mark)
            if number.unit:
                units.setdefault(simplify(number.unit), number.unit)
                problem = f"mixes the units {listed(list(units.values()))}; use one." * (len(units) > 1)
        elif re.search(r"\d", text) and not _ERROR_VALUE.fullmatch(text):
            problem = "is not a number; give a plain decimal such as 12.5, or leave the cell empty."
        elif simplify(text) not in _BLANKS:
            markers[text] = int(counts[code])
        if problem:
            line = body.lines[rows[np.argmax(codes == code)]]
            raise sheet.error(line, f"'{text[:40]}' in column '{sheet.heading(column)}' {problem}")
    values[rows] = np.clip(odd, -1e38, 1e38)[codes]
    return Numbers(values, next(iter(units.values()), ""), markers)
