"""The files meant by a user's paths, folders and patterns."""

import glob
import os
from collections.abc import Sequence
from pathlib import Path

from windfarmsim.errors import InputError
from windfarmsim.formats.tables.containers import MAX_FILES, SUFFIXES, is_data

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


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
            if match.is_file() and (is_data(match.name) or not folder):
                found.append(match)
            if len(found) > MAX_FILES:
                raise InputError(f"{path}: there are too many files; the limit is {MAX_FILES:,}.")
        if not found:
            problem = f"the folder has no {', '.join(SUFFIXES)} file" if folder else "no such file"
            raise InputError(f"{path}: {problem}. Check the name and the folder.")
        files = dict.fromkeys(sorted(found), False) | files
    if not files:
        raise InputError("the list of measured files is empty.")
    return files
