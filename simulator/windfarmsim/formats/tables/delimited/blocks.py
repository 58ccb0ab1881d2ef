"""Delimited text of any length, read in blocks: by Arrow where a block is tidy, else line by line."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError
from windfarmsim.formats.records.sources.stamped_header import HEAD_LINES
from windfarmsim.formats.records.sources.stamped_header import SeriesHeader
from windfarmsim.formats.records.sources.stamped_header import find_series_header
from windfarmsim.formats.records.sources.stamped_header import split_record
from windfarmsim.formats.records.sources.netcdf import SIGNATURES
from windfarmsim.formats.tables.long_table import MAX_COLUMNS
from windfarmsim.formats.tables.long_table import Body
from windfarmsim.formats.tables.long_table import NoSeriesError
from windfarmsim.formats.tables.long_table import Sheet
from windfarmsim.formats.tables.long_table import check_size
from windfarmsim.formats.tables.needed_columns import SPACES
from windfarmsim.formats.tables.needed_columns import is_filler
from windfarmsim.formats.text import MEGABYTE, decode_text, detect_encoding

Opener = Callable[[], IO[bytes]]

MAX_TEXT = 8000 * MEGABYTE  # unpacked
_BLOCK = 4 * MEGABYTE
_HEAD = MEGABYTE // 2
_LONGEST_PREAMBLE = 2000  # lines
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?]|#{2,}[,;\t]|\d{1,3}[,;\t])")


@contextmanager
def opened(opener: Opener, source: str) -> Iterator[IO[bytes]]:
    """A file's bytes, with any failure to read or unpack them reported as bad input."""
    try:
        with opener() as file:
            yield file
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{source}: the file cannot be read, or is damaged or cut short ({reason})."
        ) from None


def text_sheet(opener: Opener, source: str, name: str, time_heading: str | None) -> Sheet:
    """The table in the text that `opener` gives, each time from its start."""
    with opened(opener, source) as file:
        head = file.read(_HEAD)
    if head.startswith(SIGNATURES):
        raise NoSeriesError(f"{source}: this is a NetCDF file in an archive. Unpack it, and give that file.")
    if len(head) < _HEAD:
        text = decode_text(head, source)
    else:  # the head may end within a character
        text = decode_text(head.decode(detect_encoding(head), "ignore").encode(), source)
    lines = text.content.split("\n", _LONGEST_PREAMBLE)[:_LONGEST_PREAMBLE]
    # A logger may describe each of its channels, at length, before the first line of data.
    first = next((at for at, line in enumerate(lines) if line.lstrip(' "')[:1].isdigit()), 0)
    lines = lines[: first + HEAD_LINES]
    header = find_series_header(lines, source, time_heading)
    if len(header.labels) > MAX_COLUMNS:
        raise InputError(f"{source}: the table is too wide; the limit is {MAX_COLUMNS:,} columns.")
    read = partial(_read, opener, source, detect_encoding(head), header, text.notes)
    preamble = "\n".join(lines[: header.start])
    return Sheet(source, name, header.labels, header.time, read, preamble, header.separator)


def _read(
    opener: Opener,
    source: str,
    encoding: str,
    header: SeriesHeader,
    notes: tuple[str, ...],
    columns: Sequence[int],
) -> Body:
    chunks: dict[int, list[pa.Array]] = {column: [] for column in columns}
    lines: list[Array] = [np.empty(0, np.int32)]
    odd: dict[str, list[int]] = {}
    first, size = header.skip + 1, 0
    with opened(opener, source) as file, io.TextIOWrapper(file, encoding, "replace") as text:  # type: ignore[type-var]
        for _ in range(header.skip):
            text.readline()
        for block in _blocks(text):
            count = block.count("\n")
            cells = _tidy(block, count, header, columns)
            numbers = np.arange(first, first + count, dtype=np.int32)
            if cells is None:
                cells, numbers = _untidy(block, first, header, columns, source, odd)
            for column, values in zip(columns, cells, strict=True):
                chunks[column].append(values.dictionary_encode() if column in header.time else values)
            lines.append(numbers)
            first, size = first + count, size + len(block)
            check_size(source, first * len(columns))
            if size > MAX_TEXT:
                raise InputError(f"{source}: the limit is {MAX_TEXT / 1e9:g} GB of text. Split the file.")
    notes += tuple(f"Rows that {what}: {len(at)}, from line {at[0]}." for what, at in odd.items())
    arrays = {
        column: pa.chunked_array(each, None if each else pa.string()) for column, each in chunks.items()
    }
    return Body(arrays, np.concatenate(lines), notes)


def _blocks(text: IO[str]) -> Iterator[str]:
    """Runs of whole lines that do not end within quotation marks."""
    while block := text.read(_BLOCK):
        block += text.readline(_BLOCK)
        if block.count('"') % 2:
            for _ in range(100):
                block += (line := text.readline(_HEAD))
                if line.count('"') % 2:
                    break
        yield block.replace("\ufeff", "").rstrip("\x1a").removesuffix("\n") + "\n"


def _tidy(block: str, count: int, header: SeriesHeader, columns: Sequence[int]) -> list[pa.Array] | None:
    """The columns of a block in which every line is a full row; otherwise None."""
    if (
        header.separator == SPACES
        or block.startswith("#")
        or "\n#" in block
        or f'{header.separator} "' in block
    ):
        return None
    width = len(header.labels)
    closed = block.count(f"{header.separator}\n") == count and block.count(header.separator) == count * width
    names = [str(column) for column in range(width + closed)]
    wanted = [names[column] for column in columns]
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(block.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=4 * len(block) + 1),
            arrow_csv.ParseOptions(delimiter=header.separator, newlines_in_values=True),
            arrow_csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [values.combine_chunks() for values in table.columns] if len(table) == count else None


def _untidy(
    block: str,
    first: int,
    header: SeriesHeader,
    columns: Sequence[int],
    source: str,
    odd: dict[str, list[int]],
) -> tuple[list[pa.Array], Array]:
    """The columns of any block and the line of each row. `odd` gathers the lines that earn a note."""
    texts = block.split("\n")
    for index, text in enumerate(texts):
        if _COMMENT.match(text):
            if text.count(header.separator) >= len(header.labels) - 1:
                odd.setdefault("start with '#' were left out", []).append(first + index)
            texts[index] = ""
        elif is_filler(text):
            texts[index] = ""
    width, rows, lines = len(header.labels), [], []
    for line, cells in _records(texts, first, header, source):
        spaced = header.separator == SPACES
        if any(cell.strip() for cell in cells[width:]) or (spaced and len(cells) < width):
            raise InputError(
                f"{source}, line {line}: there are {len(cells)} cells under {width} headings. Give every "
                "column a heading, and quote any cell that holds the separator, such as a decimal comma."
            )
        if len(cells) < width:
            odd.setdefault("end early, their last cells taken as missing", []).append(line)
            cells += [""] * (width - len(cells))
        rows.append([cells[column] for column in columns])
        lines.append(line)
    arrays = [pa.array([row[at] for row in rows], pa.string()) for at in range(len(columns))]
    return arrays, np.array(lines, np.int32)


def _records(
    texts: Sequence[str], first: int, header: SeriesHeader, source: str
) -> Iterator[tuple[int, list[str]]]:
    if header.separator == SPACES:
        for line, text in enumerate(texts, first):
            if text:
                yield line, split_record(text, SPACES, len(header.labels))
        return
    # Only a quote that is never closed runs on into the empty line after the block's last line end.
    reader = csv.reader((f"{text}\n" for text in texts), delimiter=header.separator, skipinitialspace=True)
    line = first
    try:
        for cells in reader:
            if cells and reader.line_num == len(texts):
                raise csv.Error
            if cells:
                yield line, cells
            line = first + reader.line_num
    except csv.Error:
        raise InputError(
            f"{source}, line {line}: a cell runs on without end; close or remove its quotation mark."
        ) from None
