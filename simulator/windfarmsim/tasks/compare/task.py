"""`compare`, from scenarios to their folder or to plain data."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from windfarmsim.formats.results.comparison_table import write_comparison
from windfarmsim.formats.results.plain_data import plain
from windfarmsim.progress import Progress, silent
from windfarmsim.scenario.loading import ScenarioLike
from windfarmsim.tasks.compare.pairing import paired_ensembles
from windfarmsim.tasks.compare.result import Comparison
from windfarmsim.tasks.output import result_folder


def compare(
    scenarios: Sequence[ScenarioLike],
    runs: int,
    *,
    out: str | PathLike[str] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """What `summary.json` holds. Each row of `statistics` has a scenario's value and its difference from the first's.

    Run k of every scenario has the first one's seed. The other arguments are as for `ensemble`.
    """
    return plain(paired_ensembles(scenarios, runs, out, seed, workers, scheduler, progress))


def compare_to_folder(
    scenarios: Sequence[ScenarioLike],
    runs: int,
    out: Path,
    *,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    progress: Progress = silent,
) -> Comparison:
    """Write each scenario's study, `comparison.csv`, `summary.json` and the report."""
    found = paired_ensembles(scenarios, runs, out, seed, workers, scheduler, progress)
    with result_folder(out) as folder:
        write_comparison(plain(found.statistics), folder / "comparison.csv")
        folder.write_result("summary.json", found)
        if report:
            from windfarmsim.tasks.compare.page import comparison_report

            folder.write_page(comparison_report(found))
    return found
