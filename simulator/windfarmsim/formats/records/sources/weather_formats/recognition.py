"""Whether a text is in one of the weather formats, however a spreadsheet has saved it."""

import csv
from collections.abc import Sequence

from windfarmsim.errors import InputError
from windfarmsim.formats.records.sources.weather_formats.formats import FORMATS
from windfarmsim.formats.records.sources.weather_formats.rows import Row, Rows
from windfarmsim.formats.tables.containers import Stored
from windfarmsim.formats.tables.delimited.rows import SPACES, is_filler, quoted_cells
from windfarmsim.formats.tables.long_table import Sheet
from windfarmsim.formats.text import MEGABYTE, decode_start, decode_text

MAX_BYTES = 50 * MEGABYTE
_HEAD_BYTES, _HEAD_LINES = 32_000, 120
_MOST_TITLES = 3  # rows that someone has put above the format's own first
_SEPARATORS = (",", ";", "\t", "|", SPACES)


def weather_sheet(table: Stored, encoding: str | None = None) -> Sheet | None:
    """The table in a text of a known weather format; None for any other text."""
    lines = decode_start(table.read(_HEAD_BYTES), table.source, encoding).content.split("\n")[:_HEAD_LINES]
    for separator in _SEPARATORS:
        head = _rows(lines, separator)
        for titles in range(min(_MOST_TITLES + 1, len(head))):
            if found := next((each for each in FORMATS if each.recognises(head[titles:])), None):
                rows = _rows(_whole_text(table, encoding).split("\n"), separator)[titles:]
                return found.sheet(Rows(table.source, table.name, separator, rows))
    return None


def _whole_text(table: Stored, encoding: str | None) -> str:
    raw = table.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise InputError(
            f"{table.source}: the limit for this format is {MAX_BYTES / MEGABYTE:g} MB. Split it."
        )
    return decode_text(raw, table.source, encoding).content


def _rows(lines: Sequence[str], separator: str) -> list[Row]:
    rows = []
    for number, line in enumerate(lines, 1):
        if is_filler(line):
            continue
        try:
            cells = line.split() if separator == SPACES else next(quoted_cells([line], separator))
        except csv.Error:
            cells = [line]
        cells = [cell.strip() for cell in (cells[0].lstrip("# "), *cells[1:])]
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
        rows.append(Row(number, tuple(cells)))
    return rows
