"""A long table from any kind of file: its headings at once, and chosen columns on request."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError
from windfarmsim.formats.tables.delimited.header import Header

MAX_COLUMNS = 10_000
MAX_CELLS = 60_000_000  # in the columns that are read from one file

_LABEL = re.compile(r"\s*#\d{1,3}[,;\t]")


class NoSeriesError(InputError):
    """A file that holds no time series. Among others in a folder or an archive it is passed over."""


@dataclass(frozen=True)
class LongHeader(Header):
    """The header of a long table in text. `labels` and `time` are as in `Sheet`."""

    labels: tuple[tuple[str, ...], ...]
    time: tuple[int, ...]

    def is_label(self, line: str) -> bool:
        return bool(_LABEL.match(line))


@dataclass(frozen=True)
class Body:
    """Columns by position, as text or in the file's own types, and the line or row that each value is on."""

    cells: dict[int, pa.ChunkedArray]
    lines: Array
    notes: tuple[str, ...] = ()

    def only(self, keep: Array) -> "Body":
        """The rows at which `keep` is true."""
        if keep.all():
            return self
        cells = {column: values.filter(keep) for column, values in self.cells.items()}
        return replace(self, cells=cells, lines=self.lines[keep])


@dataclass(frozen=True)
class Sheet:
    """A table that messages call `source`. `name` is that of its file or worksheet, without an extension.

    `labels` has each column's cells in the header rows, and `time` the columns that make up a stamp.
    `preamble` is the text above the header, and `separator` is empty unless the table is text.
    `doubt` is as in `Text`, and `flags` are the columns that judge others. `meanings` has what the file states
    that a column is, which outranks its heading: a quantity such as "wind_speed", or else a description.
    """

    source: str
    name: str
    labels: tuple[tuple[str, ...], ...]
    time: tuple[int, ...]
    read: Callable[[Sequence[int]], Body]
    preamble: str = ""
    separator: str = ""
    doubt: str = ""
    flags: frozenset[int] = frozenset()
    meanings: Mapping[int, str] = field(default_factory=dict)

    def heading(self, column: int) -> str:
        """A column's header cells in one line."""
        return " ".join(self.labels[column])

    def error(self, line: int, message: str) -> InputError:
        """The error to raise for a fault on a line."""
        return InputError(f"{self.source}, {'line' if self.separator else 'row'} {line}: {message}")


def check_size(source: str, cells: int) -> None:
    """Refuse a table with more than `MAX_CELLS` to read."""
    if cells > MAX_CELLS:
        raise InputError(
            f"{source}: the table is too large; the limit is {MAX_CELLS:,} values in the columns that are "
            "read. Split it into several files."
        )
