"""The record of the files that a command has read, so that it never writes over one.

What a reader must do: nothing, if it opens its file with `text.read_text`, `text.read_bytes`, `Stored.at` or
`netcdf_access.opened_netcdf`. A reader that hands a path to a library, or opens it in any other way, calls
`note_input(path)` first, and does the same for each file that the library opens beside it, such as a
shapefile's `.dbf`. A new thread does not inherit the record, so note a file before handing it to one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr

_records: ContextVar[tuple[set[Path], ...]] = ContextVar("records", default=())


def note_input(*paths: str | PathLike[str]) -> None:
    """Say that these files are read."""
    for record in _records.get():
        record.update(Path(path).absolute() for path in paths)


def with_sources(dataset: "xr.Dataset", files: set[Path]) -> "xr.Dataset":
    """Let a Dataset remember the `files` that it was read from. They are not saved with it."""
    dataset.encoding["source_files"] = frozenset(files)
    return dataset


def note_sources(dataset: "xr.Dataset | None") -> None:
    """Count among the inputs the files that a Dataset was read from earlier, by this package or by xarray."""
    if dataset is not None:
        note_input(*dataset.encoding.get("source_files", ()))
        if isinstance(source := dataset.encoding.get("source"), str):
            note_input(source)


@contextmanager
def recording_inputs() -> Iterator[set[Path]]:
    """The files that are read within the block, or within the function that this decorates. Blocks may nest."""
    record: set[Path] = set()
    token = _records.set((*_records.get(), record))
    try:
        yield record
    finally:
        _records.reset(token)


def inputs_so_far() -> frozenset[Path]:
    """Every file that has been read since the outermost `recording_inputs` began."""
    return frozenset[Path]().union(*_records.get())
