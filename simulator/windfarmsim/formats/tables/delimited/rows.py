"""How lines of delimited text split into cells, and which lines hold none."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from windfarmsim.errors import InputError

if TYPE_CHECKING:
    from _csv import Reader

SPACES = " "  # as a separator: any run of spaces and tabs
WIDE_GAP = re.compile(r"\s{2,}|\t")

_SPACED_CELL = re.compile(r'"[^"]*"|(?:\S|(?<=\d)[\xa0\u202f](?=\d{3}))+')
_SPACED_STAMP = re.compile(
    r'(?<!["\S])(\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4} \d\d?:[\d:.+Z-]+(?: [AP]M)?)(?!["\S])'
)
_DECORATION = re.compile(r"```\w*|~~~\w*|[\s|:+]*[-=_]{3}[-=_\s|:+]*")


def split_rows(
    lines: Sequence[str], first: int, separator: str, width: int, source: str
) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row, where `lines` start at number `first` and should have `width` cells.

    An empty line is no row, and a row with a quoted line break spans several lines.
    """
    if separator == SPACES:
        for number, line in enumerate(lines, first):
            if line:
                yield number, _split_at_spaces(line, width)
        return
    # Only a quote that is never closed runs on into the empty line added at the end.
    reader = quoted_cells([*lines, ""], separator)
    number = first
    try:
        for cells in reader:
            if cells and reader.line_num > len(lines):
                raise csv.Error
            if cells:
                yield number, cells
            number = first + reader.line_num
    except csv.Error:
        raise InputError(
            f"{source}, line {number}: a cell runs on without end; close or remove its quotation mark."
        ) from None


def split_line(line: str, separator: str, width: int) -> list[str]:
    """The trimmed cells of one line that should have `width` of them."""
    if separator == SPACES:
        return _split_at_spaces(line, width)
    return [cell.strip() for cell in next(quoted_cells([line], separator))]


def quoted_cells(lines: Sequence[str], separator: str) -> "Reader":
    """Rows of cells by the rules of CSV. The reader's `line_num` counts the lines that they took."""
    return csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)


def is_filler(line: str) -> bool:
    """Whether a line holds nothing but separators, a ruled line or a Markdown fence."""
    return not line.strip().strip(',;|"\t ') or bool(_DECORATION.fullmatch(line.strip()))


def is_comment(line: str) -> bool:
    """Whether a line starts with '#', other than as a spreadsheet's error value such as #N/A or #DIV/0!."""
    return bool(re.match(r"\s*#(?!N/A|[A-Z/0]+[!?]|#{2,}[,;\t])", line))


def _split_at_spaces(line: str, width: int) -> list[str]:
    """The cells between spaces. If there are too many, the space within a time stamp does not separate."""
    cells = _split_at_gaps(line, width)
    return cells if len(cells) <= width else _split_at_gaps(_SPACED_STAMP.sub(r'"\1"', line), width)


def _split_at_gaps(line: str, width: int) -> list[str]:
    """Split at every space or, if only that gives `width` cells, at wide gaps."""
    cells = _SPACED_CELL.findall(line)
    if len(cells) != width and len(wide := WIDE_GAP.split(line.strip())) == width:
        cells = wide
    return [cell.strip('"') for cell in cells]
