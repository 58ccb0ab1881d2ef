"""Finds the header of a time series in the first lines of a text: one row or several, under any preamble."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from windfarmsim.formats.tables.long_table import NoSeriesError
from windfarmsim.formats.vocabulary.headings.time import time_columns
from windfarmsim.formats.tables.needed_columns import SPACES
from windfarmsim.formats.tables.needed_columns import is_filler
from windfarmsim.formats.tables.needed_columns import split_line
from windfarmsim.formats.tables.cells.numbers import parse_number

HEAD_LINES = 300

_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_DECLARED = re.compile(r'"?sep=([^"])"?[,;\s]*', re.IGNORECASE)
_DATE = re.compile(r"\d{1,4}[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d{2,4}(?:[T ].{0,30})?")
_SPACED_STAMP = re.compile(
    r'(?<!["\S])(\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4} \d\d?:[\d:.+Z-]+(?: [AP]M)?)(?!["\S])'
)
_SPACED_HEADING = re.compile(r'"[^"]*"|(?:\s?[(\[][^()\[\]]{0,40}[)\]]|\S)+')
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:e[-+]?\d+)?|nan|-?inf", re.IGNORECASE)
_MAX_EXTRA_ROWS = 3

_Row = tuple[int, int, list[str]]  # the index of its first line, that of the next, and its cells


@dataclass(frozen=True)
class SeriesHeader:
    """The header starts after `start` lines and the body after `skip`. The rest is as in `Sheet`."""

    separator: str
    labels: tuple[tuple[str, ...], ...]
    time: tuple[int, ...]
    start: int
    skip: int


def find_series_header(lines: Sequence[str], source: str, time_heading: str | None) -> SeriesHeader:
    """The row with a heading for time and stamps under it or, failing that, the row above the first date."""
    declared = _DECLARED.fullmatch(lines[0])
    tables = {each: list(_rows(lines, each)) for each in ((declared[1],) if declared else _SEPARATORS)}
    for by_heading in (True,) if time_heading else (True, False):
        found = []
        for separator, rows in tables.items():
            for index, (start, _, cells) in enumerate(rows):
                if by_heading:
                    time = time_columns(cells, time_heading)
                else:
                    time = _dates(rows[index + 1][2]) if rows[index + 1 :] else ()
                if time and not _dates(cells) and (header := _header(rows, index, time, separator, lines)):
                    plain = not lines[start].lstrip().startswith("#")
                    found.append(((separator != SPACES, plain, len(cells), -start), header))
        if found:
            return max(found, key=lambda each: each[0])[1]
    first = next((line for line in lines if not is_filler(line)), "").strip()[:80]
    wanted = f"headed '{time_heading}'" if time_heading else "of time stamps under a header"
    raise NoSeriesError(
        f"{source}: found no column {wanted} with rows of data; the table starts '{first}'. "
        "It needs a header row and data. Name the column with --column time=HEADING (`columns` in Python)."
    )


def split_record(line: str, separator: str, width: int) -> list[str]:
    """The cells of a line. Where spaces separate cells, the one within a stamp does not."""
    cells = split_line(line, separator, width)
    if separator == SPACES and len(cells) > width:
        return split_line(_SPACED_STAMP.sub(r'"\1"', line), separator, width)
    return cells


def _dates(cells: Sequence[str]) -> tuple[int, ...]:
    return tuple(column for column, cell in enumerate(cells) if _DATE.fullmatch(cell))[:1]


def _rows(lines: Sequence[str], separator: str) -> Iterator[_Row]:
    index = 0
    while index < len(lines):
        line, count = re.sub(r"^ *#+ *(?![,;\t])", "", lines[index]), 1
        if separator == SPACES:
            wide = re.split(r"\s{2,}|\t", line.strip())
            narrow = _SPACED_HEADING.findall(line)
            # Headings aligned over numbers may be one space apart in some places and more in others.
            below = next((text.split() for text in lines[index + 1 : index + 4] if not is_filler(text)), [])
            aligned = len(below) == len(narrow) and all(map(_NUMBER.fullmatch, below))
            by_gaps = wide[1:] and (not aligned or time_columns(wide))
            cells = [cell.strip('"') for cell in (wide if by_gaps else narrow)]
        else:
            # A quoted heading may run over several lines.
            texts = [line, *lines[index + 1 : index + 20]] if line.count('"') % 2 else [line]
            reader = csv.reader((f"{text}\n" for text in texts), delimiter=separator, skipinitialspace=True)
            try:
                cells, count = next(reader), reader.line_num
            except csv.Error:
                cells = []
            if count == len(texts) > 1:
                cells, count = [], 1
        if any(cells) and not is_filler(line):
            yield index, index + count, [" ".join(cell.split()) for cell in cells]
        index += count


def _header(
    rows: Sequence[_Row], index: int, time: tuple[int, ...], separator: str, lines: Sequence[str]
) -> SeriesHeader | None:
    """The header around `rows[index]`, if data follow it."""
    start, skip, headings = rows[index]
    block = [headings]
    for first, end, cells in rows[index + 1 :]:
        stamp = "".join(cells[time[0] : time[0] + 1])
        comment = lines[first].lstrip().startswith("#")
        if comment and (len(cells) != len(headings) or any(map(parse_number, cells))):
            continue
        if re.search(r"\d\d", re.sub(r"(?i)(utc|gmt)\S*", "", stamp)) or any(map(parse_number, cells)):
            break
        if len(block) > _MAX_EXTRA_ROWS:
            return None
        skip = end
        if len(cells) > 1 and cells != headings:
            block.append([""] * (len(headings) - len(cells)) * (separator == SPACES) + cells)
    else:
        return None

    def ambiguous() -> bool:
        labels = [label for at, label in enumerate(zip_longest(*block, fillvalue="")) if at not in time]
        named = [label for label in labels if any(label)]
        return len(set(named)) < len(named) or not named

    # Headings that repeat are told apart by the rows above them.
    for above in reversed(rows[max(0, index - 2) : index]):
        blank = not any(cell for at, cell in enumerate(headings) if at not in time)
        if (ambiguous() or blank) and above[1] == start and any(above[2][1:]):
            start, block = above[0], [above[2], *block]
    width = max(max((at + 1 for at, cell in enumerate(row) if cell), default=0) for row in block)
    block = [(row + [""] * width)[:width] for row in block]
    if len(block) > 1 and len(set(block[1]) - {""}) < sum(map(bool, block[1])):
        # A merged cell leaves blanks to its right.
        filled = block[0][:1]
        for cell in block[0][1:]:
            filled.append(cell or filled[-1])
        block[0] = [cell if below else own for cell, own, below in zip(filled, *block[:2], strict=True)]
    labels = tuple(tuple(cell for cell in column if cell.strip("-")) for column in zip(*block, strict=True))
    return (
        SeriesHeader(separator, labels, time, start, skip)
        if width > len(time) and width > max(time)
        else None
    )
