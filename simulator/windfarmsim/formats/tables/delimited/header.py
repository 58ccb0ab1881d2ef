"""The search for a table's separator and header in its first lines, however long its body is.

Every line is tried with every separator. The caller's `HeaderRule` says what a header looks like.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from windfarmsim.errors import InputError
from windfarmsim.formats.tables.delimited.rows import SPACES, WIDE_GAP, is_comment, is_filler, quoted_cells

_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^"])"?[,;\s]*', re.IGNORECASE)
_SPACED_HEADING = re.compile(r'"[^"]*"|(?:\s?[(\[][^()\[\]]{0,40}[)\]]|\S)+')
_MAX_QUOTED_LINES = 20


@dataclass(frozen=True)
class Header:
    """A header follows the first `start` lines of its text, and the body follows the first `skip`."""

    separator: str
    start: int
    skip: int

    def is_label(self, line: str) -> bool:
        """Whether a line of the body that starts with '#' is a row with a label such as #7, not a comment."""
        return False

    def is_comment(self, line: str) -> bool:
        """Whether a line of the body is a comment."""
        return is_comment(line) and not self.is_label(line)

    def without_comments(self, lines: Sequence[str], first: int) -> tuple[list[str], dict[int, str]]:
        """Lines of the body with comments and filler emptied, and the comments by line number from `first`."""
        comments = {number: line for number, line in enumerate(lines, first) if self.is_comment(line)}
        kept = [
            "" if number in comments or is_filler(line) else line for number, line in enumerate(lines, first)
        ]
        return kept, comments


H = TypeVar("H", bound=Header, covariant=True)


@dataclass(frozen=True)
class HeadRow:
    """The cells of the lines from index `start` up to `end`. `runs_on` says that a quote is never closed."""

    start: int
    end: int
    cells: tuple[str, ...]
    runs_on: bool = False


@dataclass(frozen=True)
class Head:
    """A table's first lines, as they read with one separator."""

    lines: Sequence[str]
    separator: str

    def uncommented(self, index: int) -> str:
        """A line without the '#' before it. One that fills the first cell stays, as in '#,x,y'."""
        mark = r"^ *#+ *" if self.separator == SPACES else r"^ *#+ *(?![,;\t])"
        return re.sub(mark, "", self.lines[index])

    def readings(self, index: int) -> list[HeadRow]:
        """The ways to split a line into headings: one, or for spaces two, at wide gaps and at every gap."""
        line = self.uncommented(index)
        if self.separator == SPACES:
            splits = (WIDE_GAP.split(line.strip()), _SPACED_HEADING.findall(line))
            return [
                HeadRow(index, index + 1, _trimmed([cell.strip('"') for cell in each])) for each in splits
            ]
        # A quoted heading may run over several lines.
        following = self.lines[index + 1 : index + _MAX_QUOTED_LINES]
        reader = quoted_cells([line, *following], self.separator)
        try:
            cells = _trimmed(next(reader))
        except csv.Error:
            return [HeadRow(index, index + 1, ())]
        return [HeadRow(index, index + reader.line_num, cells, runs_on=reader.line_num > len(following) > 0)]


@dataclass(frozen=True)
class Candidate(Generic[H]):
    """A possible header. The highest `rank` wins, and one that is `sure` ends the search at its first row."""

    header: H
    rank: tuple[int, ...]
    sure: bool = False


class HeaderRule(Protocol[H]):
    """What a caller's header looks like."""

    def first_lines(self, lines: Sequence[str]) -> Sequence[str]:
        """The lines that are worth searching."""

    def candidates(self, head: Head) -> Iterator[Sequence[Candidate[H]]]:
        """For each line of `head` in turn, the headers that could have their headings on it."""

    def refusal(self, heads: Sequence[Head], source: str) -> InputError:
        """The error for a table without such a header."""


def find_header(lines: Sequence[str], rule: HeaderRule[H], source: str, separator: str | None = None) -> H:
    """The best header by `rule` in `lines`, which messages say come from `source`.

    A `separator` that is known saves guessing it. Of two headers with one rank, the first found wins.
    """
    lines = rule.first_lines(lines)
    if not separator and (declared := _DECLARED_SEPARATOR.fullmatch(lines[0])):
        separator = declared[1]
    heads = [Head(lines, each) for each in ((separator,) if separator else _SEPARATORS)]
    searches = [rule.candidates(head) for head in heads]
    best: Candidate[H] | None = None
    for index, line in enumerate(lines):
        if best and best.sure and index >= best.header.skip and not (is_comment(line) or is_filler(line)):
            break
        for search in searches:
            for candidate in next(search):
                if best is None or candidate.rank > best.rank:
                    best = candidate
    if best is None:
        raise rule.refusal(heads, source)
    return best.header


def _trimmed(cells: Sequence[str]) -> tuple[str, ...]:
    return tuple(" ".join(cell.split()) for cell in cells)
