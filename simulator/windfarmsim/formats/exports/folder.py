"""An export's folder. `export.json` lists its files, so that the next export can remove just those."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from windfarmsim import __version__
from windfarmsim.dataset import FORMAT_VERSION
from windfarmsim.errors import InputError
from windfarmsim.formats.exports.delimited import write_rows
from windfarmsim.formats.exports.profiles import Profiles
from windfarmsim.formats.results.json_file import write_json
from windfarmsim.formats.results.series import as_text
from windfarmsim.formats.results.staging import Stage, staged

_RECORD = "export.json"


class ExportFolder:
    """`folder / name` is where to write a file. It refuses to replace one that no export wrote."""

    def __init__(self, path: Path, stage: Stage, earlier: Sequence[str]) -> None:
        self._path, self._stage, self._earlier = path, stage, set(earlier)
        self.files: list[str] = []

    def __truediv__(self, name: str) -> Path:
        if name not in self._earlier and (self._path / name).exists():
            raise InputError(
                f"{self._path / name} is not from an earlier export, and would be overwritten. "
                "Move it away, or choose another folder."
            )
        self.files.append(name)
        return self._stage / name

    def finish(self, profiles: Profiles, originals: Mapping[str, str], facts: Mapping[str, Any]) -> None:
        """Add the table that maps the series to their `originals`, and the record with the export's `facts`."""
        ratings = [None if math.isnan(rating) else round(rating, 9) for rating in profiles.ratings.tolist()]
        rows = zip(profiles.names, map(as_text, originals.values()), ratings, strict=True)
        write_rows(self / "elements.csv", [("name", "original_name", "rated_power_mw"), *rows])
        path = self / _RECORD
        versions = {"format_version": FORMAT_VERSION, "version": __version__}
        write_json({**versions, **facts, "names": originals, "files": self.files}, path)


@contextmanager
def export_folder(path: Path) -> Iterator[ExportFolder]:
    """The files written in the block take the place of an earlier export's, if it ends well."""
    earlier = _earlier_files(path)
    with staged(path, replaces=earlier) as stage:
        yield ExportFolder(path, stage, earlier)


def _earlier_files(path: Path) -> list[str]:
    try:
        listed = set(json.loads((path / _RECORD).read_text(encoding="utf-8"))["files"])
        return [entry.name for entry in path.iterdir() if entry.name in listed]
    except (OSError, ValueError, KeyError, TypeError):
        return []
