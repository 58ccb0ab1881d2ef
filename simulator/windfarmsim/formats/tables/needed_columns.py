"""The header of a short table: the line that names the quantities needed, and any row of units under it."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from windfarmsim.errors import InputError
from windfarmsim.formats.remedies import option
from windfarmsim.formats.tables.cells.numbers import parse_number
from windfarmsim.formats.tables.delimited.header import Candidate, Head, Header, HeadRow
from windfarmsim.formats.tables.delimited.rows import SPACES, is_comment, is_filler, split_line
from windfarmsim.formats.tables.reading_options import NO_OPTIONS, ReadingOptions
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.vocabulary.spelling import columns_named, simplify
from windfarmsim.formats.vocabulary.units import KILOWATTS, METRES

HEAD_LINES = 100

# Sets of quantities, any one of which makes a table complete: x and y, or latitude and longitude.
Needs = Sequence[Sequence[Quantity]]

_MAX_LINE_LENGTH = 100_000
_IN_BRACKETS = re.compile(r"[(\[].*[)\]]")


@dataclass(frozen=True)
class ShortHeader(Header):
    """A table's `headings`, each with its entry in `units` from the row below them ("" without one).

    `labelled` says that the first column is none of the needed numbers, so that it may hold labels such as #7.
    """

    headings: tuple[str, ...]
    units: tuple[str, ...]
    labelled: bool
    options: ReadingOptions = NO_OPTIONS

    @property
    def line(self) -> int:
        """The headings' line, counted from 1."""
        return self.start + 1

    def columns(self, quantity: Quantity) -> list[int]:
        """The positions of the columns headed as `quantity`."""
        return _columns(quantity, self.headings, self.options)

    def is_label(self, line: str) -> bool:
        return self.labelled and bool(re.match(r"\s*#\d", line))


@dataclass(frozen=True)
class NeededColumns:
    """The `HeaderRule` for a table with a column for every quantity in one of the sets in `needs`.

    Titles and comments may mention the same words, so of the lines above the first numbers that name what is
    needed, the one that is as wide as the data wins; then one that is no comment; then the last.
    """

    needs: Needs
    options: ReadingOptions = NO_OPTIONS

    def first_lines(self, lines: Sequence[str]) -> Sequence[str]:
        lines = [line[:_MAX_LINE_LENGTH] for line in lines[:HEAD_LINES]]
        return lines[: bisect(list(accumulate(map(len, lines))), 3 * _MAX_LINE_LENGTH)]

    def candidates(self, head: Head) -> Iterator[list[Candidate[ShortHeader]]]:
        for index in range(len(head.lines)):
            yield [each for row in head.readings(index) if (each := self._candidate(head, row))]

    def _candidate(self, head: Head, row: HeadRow) -> Candidate[ShortHeader] | None:
        headings = _headings(head, row)
        need = next(
            (need for need in self.needs if all(_columns(each, headings, self.options) for each in need)),
            None,
        )
        if not need:
            return None
        labelled = not any(0 in _columns(each, headings, self.options) for each in need)
        header = ShortHeader(head.separator, row.start, row.end, headings, (), labelled, self.options)
        header, fits = _with_units(head, header, need)
        return Candidate(header, (fits, not is_comment(head.lines[row.start]), row.start), sure=fits)

    def refusal(self, heads: Sequence[Head], source: str) -> InputError:
        """The error is about the line that comes closest."""
        wanted = ", or ".join(" and ".join(quantity.label for quantity in need) for need in self.needs)
        lines, closest = heads[0].lines, (0, 0, self.needs[0][0], "")
        for index in range(len(lines)):
            for headings in (_headings(head, row) for head in heads for row in head.readings(index)):
                for need in self.needs:
                    missing = [each for each in need if not _columns(each, headings, self.options)]
                    if len(need) - len(missing) > closest[0]:
                        closest = len(need) - len(missing), index + 1, missing[0], ", ".join(headings)
        found, line, lacking, headings_text = closest
        remedy = option("columns", "HEADING", of=lacking.key)
        if found:
            label = f"'{named}'" if (named := self.options.columns.get(lacking.key)) else lacking.label
            return InputError(
                f"{source}, line {line}: there is no {label} column among '{headings_text[:120]}'. "
                f"The table needs columns headed {wanted}. Name any other heading as in {remedy}."
            )
        first = next((line for line in lines if not is_filler(line) and not is_comment(line)), lines[0])
        return InputError(
            f"{source}: no header row was found; the table starts '{first.strip()[:60]}'. "
            f"It needs columns headed {wanted}. Name any other heading as in {remedy}."
        )


def _columns(quantity: Quantity, headings: Sequence[str], options: ReadingOptions) -> list[int]:
    """The column that the user names for `quantity`, or else those headed as it and named for nothing else."""
    labels = [(heading,) for heading in headings]
    if quantity.key in options.columns:
        return columns_named(options.columns[quantity.key], labels)
    taken = {at for name in options.columns.values() for at in columns_named(name, labels)}
    return quantity.columns(["" if at in taken else heading for at, heading in enumerate(headings)])


def _headings(head: Head, row: HeadRow) -> tuple[str, ...]:
    """A row's cells without the empty ones that separators at its end leave."""
    cells = list(row.cells)
    while head.separator != SPACES and cells and not cells[-1]:
        cells.pop()
    return tuple(cells)


def _with_units(head: Head, header: ShortHeader, need: Sequence[Quantity]) -> tuple[ShortHeader, bool]:
    """`header` with its row of units, if it has one, and whether the first row of data then fits it."""
    width = len(header.headings)
    needed = {header.columns(quantity)[0]: quantity for quantity in need}
    units, skip, fits = [""] * width, header.skip, False
    for index in range(header.skip, len(head.lines)):
        line = head.lines[index]
        if is_filler(line):
            continue
        cells = split_line(head.uncommented(index), header.separator, width)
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
