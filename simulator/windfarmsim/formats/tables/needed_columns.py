"""Finds a table's separator and headings from its first lines alone, however long its body is."""

import csv
import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from windfarmsim.errors import InputError
from windfarmsim.formats.vocabulary.units import KILOWATTS
from windfarmsim.formats.vocabulary.units import METRES
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.vocabulary.spelling import simplify
from windfarmsim.formats.tables.cells.numbers import parse_number

HEAD_LINES = 100
SPACES = " "  # as a separator: any run of spaces and tabs

# Sets of quantities, any one of which makes a table complete: x and y, or latitude and longitude.
Needs = Sequence[Sequence[Quantity]]

_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_MAX_LINE_LENGTH = 100_000
_SPACED_CELL = re.compile(r'"[^"]*"|(?:\S|(?<=\d)[\xa0\u202f](?=\d{3}))+')
_SPACED_HEADING = re.compile(r'"[^"]*"|(?:\s?[(\[][^()\[\]]{0,40}[)\]]|\S)+')
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_IN_BRACKETS = re.compile(r"[(\[].*[)\]]")
_DECORATION = re.compile(r"```\w*|~~~\w*|[\s|:+]*[-=_]{3}[-=_\s|:+]*")


@dataclass(frozen=True)
class Header:
    """A table's `headings`, each with its entry in `units` from the row below them ("" without one).

    `line` is the headings' line, counted from 1. The body follows the first `skip` lines. `labelled` says
    that the first column is none of the needed numbers, so that a row may start with a label such as #7.
    """

    separator: str
    headings: tuple[str, ...]
    units: tuple[str, ...]
    line: int
    skip: int
    labelled: bool

    def columns(self, quantity: Quantity) -> list[int]:
        """The positions of the columns headed as `quantity`."""
        return _columns(self.headings, quantity)

    def is_comment(self, line: str) -> bool:
        """Whether a line under this header is a comment."""
        return _is_comment(line) and not (self.labelled and re.match(r"\s*#\d", line))


def find_header(lines: Sequence[str], needs: Needs, source: str, separator: str | None = None) -> Header:
    """The header among the first `HEAD_LINES` of `lines`, which messages say come from `source`.

    Titles and comments may mention the same words, so of the lines above the first numbers that name what is
    needed, the one that is as wide as the data wins; then one that is no comment; then the last.
    A `separator` that is known saves guessing it.
    """
    lines = [line[:_MAX_LINE_LENGTH] for line in lines[:HEAD_LINES]]
    lines = lines[: bisect(list(accumulate(map(len, lines))), 3 * _MAX_LINE_LENGTH)]  # bounds the search
    declared = _SEPARATOR_LINE.fullmatch(lines[0])
    separators = (declared[1],) if declared and declared[1] != '"' else _SEPARATORS
    separators = (separator,) if separator else separators
    best: tuple[tuple[bool, bool, int], Header] | None = None
    for index, line in enumerate(lines):
        if best and best[0][0] and index >= best[1].skip and not (_is_comment(line) or is_filler(line)):
            break
        for tried, headings, end in _readings(lines, index, separators):
            need = next((need for need in needs if all(_columns(headings, each) for each in need)), None)
            if need:
                labelled = not any(_columns(headings[:1], each) for each in need)
                header, fits = _with_units(lines, Header(tried, headings, (), index + 1, end, labelled), need)
                rank = (fits, not _is_comment(line), index)
                if best is None or rank > best[0]:
                    best = rank, header
    if best is None:
        raise InputError(_no_header(lines, separators, needs, source))
    return best[1]


def split_line(line: str, separator: str, width: int) -> list[str]:
    """The trimmed cells of one line of a table's body that should have `width` of them."""
    if separator != SPACES:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    cells = _SPACED_CELL.findall(line)
    if len(cells) != width and len(wide := _WIDE_GAP.split(line.strip())) == width:
        cells = wide
    return [cell.strip('"') for cell in cells]


def is_filler(line: str) -> bool:
    """Whether a line holds nothing but separators, a ruled line or a Markdown fence."""
    return not line.strip().strip(',;|"\t ') or bool(_DECORATION.fullmatch(line.strip()))


def _is_comment(line: str) -> bool:
    """Whether a line starts with '#', other than as a spreadsheet's error value such as #N/A or #DIV/0!."""
    return bool(re.match(r"\s*#(?!N/A|[A-Z/0]+[!?]|#{2,}[,;\t])", line))


def _columns(headings: Sequence[str], quantity: Quantity) -> list[int]:
    return [index for index, heading in enumerate(headings) if quantity.unit_in(heading) is not None]


def _readings(
    lines: Sequence[str], index: int, separators: Sequence[str]
) -> Iterator[tuple[str, tuple[str, ...], int]]:
    """Each way to split a line into headings: the separator, the headings and the index of the next line."""
    line = re.sub(r"^ *#+ *", "", lines[index])
    for separator in separators:
        if separator == SPACES:
            for cells in (_WIDE_GAP.split(line.strip()), _SPACED_HEADING.findall(line)):
                yield separator, tuple(cell.strip('" ') for cell in cells), index + 1
        else:
            # A quoted heading may run over several lines.
            following = [f"{text[:1000]}\n" for text in lines[index + 1 : index + 20]]
            reader = csv.reader([f"{line}\n", *following], delimiter=separator, skipinitialspace=True)
            cells = [" ".join(cell.split()) for cell in next(reader)]
            while cells and not cells[-1]:
                cells.pop()
            yield separator, tuple(cells), index + reader.line_num


def _with_units(lines: Sequence[str], header: Header, need: Sequence[Quantity]) -> tuple[Header, bool]:
    """`header` with its row of units, if it has one, and whether the first row of data then fits it."""
    width = len(header.headings)
    needed = {header.columns(quantity)[0]: quantity for quantity in need}
    units, skip, fits = [""] * width, header.skip, False
    for index in range(header.skip, len(lines)):
        line = lines[index]
        if is_filler(line):
            continue
        cells = split_line(re.sub(r"^ *#+ *", "", line), header.separator, width)
        if header.separator == SPACES and header.labelled and len(cells) == width - 1:
            cells.insert(0, "")  # labels have no unit
        padded = cells + [""] * width
        aligned = header.separator != SPACES or len(cells) == width
        if aligned and not any(units) and _is_units_row(padded, needed):
            units, skip = padded[:width], index + 1
        elif not header.is_comment(line):
            fits = all(parse_number(padded[column]) for column in needed) and not any(cells[width:])
            break
    return replace(header, units=tuple(units), skip=skip), fits


def _is_units_row(cells: Sequence[str], needed: dict[int, Quantity]) -> bool:
    if any(parse_number(cells[column]) for column in needed):
        return False
    if set(cells) - {""} == {"-"}:
        return True
    if not any(simplify(cells[column]) for column in needed):  # only other columns have units
        return any(
            _IN_BRACKETS.fullmatch(cell) or simplify(cell) in METRES | KILOWATTS for cell in cells
        ) and not any(map(parse_number, cells))
    return any(
        simplify(cells[column]) in quantity.units or _IN_BRACKETS.fullmatch(cells[column])
        for column, quantity in needed.items()
    )


def _no_header(lines: Sequence[str], separators: Sequence[str], needs: Needs, source: str) -> str:
    """The message for a table without the needed headings, about the line that comes closest."""
    wanted = ", or ".join(" and ".join(quantity.label for quantity in need) for need in needs)
    closest = (0, 0, "", "")
    for index in range(len(lines)):
        for _, headings, _ in _readings(lines, index, separators):
            for need in needs:
                missing = [quantity.label for quantity in need if not _columns(headings, quantity)]
                if len(need) - len(missing) > closest[0]:
                    closest = len(need) - len(missing), index + 1, missing[0], ", ".join(headings)
    found, line, label, headings_text = closest
    if found:
        return (
            f"{source}, line {line}: there is no {label} column among '{headings_text[:120]}'. "
            f"The table needs columns headed {wanted}."
        )
    first = next((line for line in lines if not is_filler(line) and not _is_comment(line)), lines[0])
    return (
        f"{source}: no header row was found; the table starts '{first.strip()[:60]}'. "
        f"It needs columns headed {wanted}."
    )
