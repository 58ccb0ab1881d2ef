"""What the header of a time series looks like: one row or several over stamps, under any preamble."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from windfarmsim.formats.remedies import option
from windfarmsim.formats.tables.cells.numbers import parse_number
from windfarmsim.formats.tables.delimited.header import Candidate, Head, HeadRow
from windfarmsim.formats.tables.delimited.rows import SPACES, is_filler
from windfarmsim.formats.tables.long_table import LongHeader, NoSeriesError
from windfarmsim.formats.vocabulary.headings.time import date_columns, stamp_columns, time_columns

_HEAD_LINES = 300
_DATE = re.compile(r"\d{1,4}[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d{2,4}(?:[T ].{0,30})?")
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:e[-+]?\d+)?|nan|-?inf", re.IGNORECASE)
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?")
# A spreadsheet dates a time of day around 1900.
_WHOLE_STAMP = re.compile(rf"(?!1899|1900)(?:{_DATE.pattern}|\d{{9,}}(?:\.\d+)?)")
_MAX_EXTRA_ROWS = 3


@dataclass(frozen=True)
class StampedHeader:
    """The `HeaderRule` for a time series, whose stamps are under the user's `time_heading` if there is one.

    The header is the row with a heading for time and stamps under it or, failing that, the row above the first
    date. Of several, one with a separator wins over one with spaces; then no comment; the widest; the first.
    """

    time_heading: str | None

    def first_lines(self, lines: Sequence[str]) -> Sequence[str]:
        # A logger may describe each of its channels, at length, before the first line of data.
        first = next((at for at, line in enumerate(lines) if line.lstrip(' "')[:1].isdigit()), 0)
        return lines[: first + _HEAD_LINES]

    def candidates(self, head: Head) -> Iterator[list[Candidate[LongHeader]]]:
        rows = list(_rows(head))
        row_on = {row.start: index for index, row in enumerate(rows)}
        for line in range(len(head.lines)):
            yield list(self._candidates(head, rows, row_on[line])) if line in row_on else []

    def _candidates(self, head: Head, rows: Sequence[HeadRow], index: int) -> Iterator[Candidate[LongHeader]]:
        row = rows[index]
        if _dates(row.cells):
            return
        named = time_columns(row.cells, self.time_heading)
        below = rows[index + 1 : index + 2 + _MAX_EXTRA_ROWS]
        if len(named) == 1 and _holds(below, named[0], _CLOCK):
            named = (*date_columns(row.cells, without=named[0]), *named)
        elif named[1:] and not self.time_heading and not _holds(below, named[0], _DATE):
            # Columns such as year and day beside a whole stamp were made from it, or are something else.
            named = next(((at,) for at in stamp_columns(row.cells) if _holds(below, at, _WHOLE_STAMP)), named)
        dated = _dates(rows[index + 1].cells) if index + 1 < len(rows) and not self.time_heading else ()
        for by_heading, time in ((True, named), (False, dated)):
            if time and (header := _header(head, rows, index, time)):
                plain = not head.lines[row.start].lstrip().startswith("#")
                yield Candidate(
                    header, (by_heading, head.separator != SPACES, plain, len(row.cells), -row.start)
                )

    def refusal(self, heads: Sequence[Head], source: str) -> NoSeriesError:
        first = next((line for line in heads[0].lines if not is_filler(line)), "").strip()[:80]
        wanted = f"headed '{self.time_heading}'" if self.time_heading else "of time stamps under a header"
        return NoSeriesError(
            f"{source}: found no column {wanted} with rows of data; the table starts '{first}'. "
            f"It needs a header row and data. Name the column with {option('columns', 'HEADING', of='time')}."
        )


def _dates(cells: Sequence[str]) -> tuple[int, ...]:
    return tuple(column for column, cell in enumerate(cells) if _DATE.fullmatch(cell))[:1]


def _holds(rows: Sequence[HeadRow], column: int, form: re.Pattern[str]) -> bool:
    return any(form.fullmatch(cell) for row in rows for cell in row.cells[column : column + 1])


def _rows(head: Head) -> Iterator[HeadRow]:
    """The rows that hold something, each split in one way."""
    index = 0
    while index < len(head.lines):
        row = _spaced_row(head, index) if head.separator == SPACES else head.readings(index)[0]
        if any(row.cells) and not row.runs_on and not is_filler(head.uncommented(index)):
            yield row
        index = index + 1 if row.runs_on else row.end


def _spaced_row(head: Head, index: int) -> HeadRow:
    """Headings aligned over numbers may be one space apart in some places and more in others."""
    wide, narrow = head.readings(index)
    below = next((text.split() for text in head.lines[index + 1 : index + 4] if not is_filler(text)), [])
    aligned = len(below) == len(narrow.cells) and all(map(_NUMBER.fullmatch, below))
    return wide if wide.cells[1:] and (not aligned or time_columns(wide.cells)) else narrow


def _header(head: Head, rows: Sequence[HeadRow], index: int, time: tuple[int, ...]) -> LongHeader | None:
    """The header around `rows[index]`, if data follow it."""
    start, skip, headings = rows[index].start, rows[index].end, list(rows[index].cells)
    block = [headings]
    for under in rows[index + 1 :]:
        cells = list(under.cells)
        stamp = "".join(cells[time[0] : time[0] + 1])
        comment = head.lines[under.start].lstrip().startswith("#")
        if comment and (len(cells) != len(headings) or any(map(parse_number, cells))):
            continue
        if re.search(r"\d\d", re.sub(r"(?i)(utc|gmt)\S*", "", stamp)) or any(map(parse_number, cells)):
            break
        if len(block) > _MAX_EXTRA_ROWS:
            return None
        skip = under.end
        if len(cells) > 1 and cells != headings:
            block.append([""] * (len(headings) - len(cells)) * (head.separator == SPACES) + cells)
    else:
        return None

    def ambiguous() -> bool:
        labels = [label for at, label in enumerate(zip_longest(*block, fillvalue="")) if at not in time]
        named = [label for label in labels if any(label)]
        return len(set(named)) < len(named) or not named

    # Headings that repeat are told apart by the rows above them.
    for above in reversed(rows[max(0, index - 2) : index]):
        blank = not any(cell for at, cell in enumerate(headings) if at not in time)
        if (ambiguous() or blank) and above.end == start and any(above.cells[1:]):
            start, block = above.start, [list(above.cells), *block]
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
        LongHeader(head.separator, start, skip, labels, time)
        if width > len(time) and width > max(time)
        else None
    )
