"""From paths to tables: folders, patterns, archives, and each file by what its first bytes say it is."""

import glob
import gzip
import io
import os
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

import numpy as np
import pyarrow as pa

from windfarmsim.errors import InputError
from windfarmsim.formats.records.sources import netcdf
from windfarmsim.formats.tables.delimited.blocks import Opener
from windfarmsim.formats.tables.delimited.blocks import opened
from windfarmsim.formats.tables.delimited.blocks import text_sheet
from windfarmsim.formats.records.sources.stamped_header import HEAD_LINES
from windfarmsim.formats.tables.long_table import MAX_COLUMNS
from windfarmsim.formats.tables.long_table import Body
from windfarmsim.formats.tables.long_table import NoSeriesError
from windfarmsim.formats.tables.long_table import Sheet
from windfarmsim.formats.tables.long_table import check_size
from windfarmsim.errors import listed
from windfarmsim.formats.vocabulary.headings.time import time_columns
from windfarmsim.formats.tables.workbook import MAX_UNZIPPED, SEPARATOR, is_workbook, read_sheets

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
PendingSheet = Callable[[], Sheet]

MAX_FILES = 20_000
_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".gz",
    ".zip",
    ".xlsx",
    ".xlsm",
    ".parquet",
    ".pq",
    ".nc",
    ".nc4",
)
_EXCEL_ROWS = 2**20


def find_files(data: Paths) -> dict[Path, bool]:
    """The files meant by paths, folders and patterns, and whether each was asked for by its own name."""
    entries = [data] if isinstance(data, str | os.PathLike) else data
    if not isinstance(entries, list | tuple) or not all(
        isinstance(e, str | os.PathLike) and e for e in entries
    ):
        raise InputError("the measured data must be a path, a folder, a pattern or a list of paths.")
    files: dict[Path, bool] = {}
    for entry in entries:
        path = Path(entry).expanduser()
        if os.path.isfile(path):  # noqa: PTH113 (false, not an error, for a name that is too long)
            files[path] = True
            continue
        if os.path.isfile(path / "series.nc"):  # noqa: PTH113
            files[path / "series.nc"] = True
            continue
        folder = os.path.isdir(path)  # noqa: PTH112
        pattern = str(Path(glob.escape(str(path)), "**", "*") if folder else path)
        found = []
        for match in map(Path, glob.iglob(pattern, recursive=True)):  # noqa: PTH207 (it may be absolute)
            if match.is_file() and (_is_data(match.name) or not folder):
                found.append(match)
            if len(found) > MAX_FILES:
                raise InputError(f"{path}: there are too many files; the limit is {MAX_FILES:,}.")
        if not found:
            problem = f"the folder has no {', '.join(_SUFFIXES)} file" if folder else "no such file"
            raise InputError(f"{path}: {problem}. Check the name and the folder.")
        files = dict.fromkeys(sorted(found), False) | files
    if not files:
        raise InputError("the list of measured files is empty.")
    return files


def is_netcdf(path: Path) -> bool:
    """Whether a file starts as NetCDF does."""
    return _signature(lambda: path.open("rb"), str(path)).startswith(netcdf.SIGNATURES)


def open_sheets(path: Path, time_heading: str | None = None) -> list[PendingSheet]:
    """For each table in a file, a function that reads its header or raises `NoSeriesError`."""
    if is_netcdf(path):
        return [partial(netcdf.netcdf_sheet, path, time_heading)]
    return list(_sheets(lambda: path.open("rb"), str(path), path.name, time_heading, nested=False))


def stem(name: str) -> str:
    """A file's name without the extensions of data files."""
    while name.lower().endswith(_SUFFIXES):
        name = name.rpartition(".")[0]
    return name


def _is_data(name: str) -> bool:
    return name.lower().endswith(_SUFFIXES) and not name.startswith((".", "~$"))


def _signature(opener: Opener, source: str) -> bytes:
    with opened(opener, source) as file:
        return file.read(8)


def _sheets(opener: Opener, source: str, name: str, time: str | None, nested: bool) -> Iterator[PendingSheet]:
    signature = _signature(opener, source)
    if signature.startswith(b"PAR1"):
        yield partial(_parquet_sheet, opener, source, stem(name), time)
    elif signature.startswith(b"\x1f\x8b"):
        yield partial(text_sheet, lambda: cast(IO[bytes], _Unpacked(opener())), source, stem(name), time)
    elif not is_workbook(signature):
        yield partial(text_sheet, opener, source, stem(name), time)
    elif nested or not signature.startswith(b"PK") or "[Content_Types].xml" in (members := _members(source)):
        yield from _worksheets(opener, source, stem(name), time)
    else:
        inside = [member for member in members if _is_data(PurePosixPath(member).name)]
        if not 0 < len(inside) <= MAX_FILES:
            raise InputError(
                f"{source}: the archive must hold from 1 to {MAX_FILES:,} tables, such as CSV files."
            )
        for member in sorted(inside):
            opener = partial(_open_member, source, member)
            yield from _sheets(opener, f"{source}/{member}", PurePosixPath(member).name, time, nested=True)


class _Unpacked(gzip.GzipFile):
    """A gzip stream that closes the file under it."""

    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(fileobj=file, mode="rb")
        self._file = file

    def close(self) -> None:
        super().close()
        self._file.close()


def _members(path: str) -> list[str]:
    with opened(lambda: Path(path).open("rb"), path) as file, zipfile.ZipFile(file) as archive:
        return archive.namelist()


def _open_member(path: str, member: str) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:  # the file stays open until the member is closed
        return archive.open(member)


def _worksheets(opener: Opener, source: str, name: str, time: str | None) -> Iterator[PendingSheet]:
    with opened(opener, source) as file:
        raw = file.read(MAX_UNZIPPED + 1)
    if len(raw) > MAX_UNZIPPED:
        raise InputError(f"{source}: the workbook is too large. Save the table as CSV.")
    heads = read_sheets(raw, source, HEAD_LINES // 10, MAX_COLUMNS // 5)
    heads = {title: lines for title, lines in heads.items() if any(lines)}
    if not heads:
        raise InputError(f"{source}: the workbook is empty.")

    def sheet(title: str) -> Sheet:
        width = max(line.count(SEPARATOR) for line in heads[title]) + 1
        text = "\n".join(read_sheets(raw, source, _EXCEL_ROWS, width, title)[title]).encode()
        own = f"{name} {title}" if len(heads) > 1 else name
        return text_sheet(partial(io.BytesIO, text), f"{source}, sheet '{title}'", own, time)

    for title in heads:
        yield partial(sheet, title)


def _parquet_sheet(opener: Opener, source: str, name: str, time_heading: str | None) -> Sheet:
    from pyarrow.parquet import ParquetFile

    def table(names: Sequence[str] | None) -> pa.Table:
        """The named columns, or all of them without rows."""
        with opened(opener, source) as file:
            try:
                parquet = ParquetFile(file)
                check_size(source, parquet.metadata.num_rows * len(names or ()))
                return parquet.read(names) if names else parquet.schema_arrow.empty_table()
            except pa.ArrowException as error:
                raise InputError(f"{source}: the Parquet file is damaged ({error}).") from None

    schema = table(None).schema
    time = time_columns(schema.names, time_heading)
    if not time and not time_heading:
        time = tuple(at for at, field in enumerate(schema) if pa.types.is_timestamp(field.type))[:1]
    if not time:
        raise NoSeriesError(
            f"{source}: there is no column of time stamps among {listed(schema.names)}. "
            "Name it with --column time=HEADING (`columns` in Python)."
        )

    def read(columns: Sequence[int]) -> Body:
        found = table([schema.names[column] for column in columns])
        return Body({at: found[schema.names[at]] for at in columns}, np.arange(1, len(found) + 1))

    return Sheet(source, name, tuple((heading,) for heading in schema.names), time, read)
