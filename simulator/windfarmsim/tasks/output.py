"""What every task writes to its folder: its result as JSON, and its page."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from windfarmsim.formats.results import json_file
from windfarmsim.formats.results.staging import Stage, staged

REPORT = "report.html"


class ResultFolder:
    """Files that appear together once the task has ended well."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage

    def __truediv__(self, name: str) -> Path:
        return self._stage / name

    def write_result(self, name: str, result: object) -> None:
        """A typed result, as JSON."""
        json_file.write_json(result, self / name)

    def write_page(self, html: str) -> None:
        """The report. A task imports its page only to call this, because matplotlib is slow to load."""
        (self / REPORT).write_text(html, encoding="utf-8")


@contextmanager
def result_folder(path: Path) -> Iterator[ResultFolder]:
    """Write to `path` whole or not at all. An earlier report goes, even if no new one is written."""
    with staged(path, replaces=[REPORT]) as stage:
        yield ResultFolder(stage)
