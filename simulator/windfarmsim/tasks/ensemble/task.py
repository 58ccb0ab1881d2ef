"""`ensemble`, from a scenario to its folder or to a Dataset."""

import json
from os import PathLike
from pathlib import Path

import xarray as xr

from windfarmsim.formats.netcdf_access import netcdf_dataset
from windfarmsim.formats.results.plain_data import plain
from windfarmsim.progress import Progress, silent
from windfarmsim.scenario.loading import ScenarioLike, load_scenario
from windfarmsim.tasks.ensemble.result import EnsembleSummary
from windfarmsim.tasks.ensemble.study import Study, workspace
from windfarmsim.tasks.ensemble.workers import Workers


def ensemble(
    scenario: ScenarioLike,
    runs: int,
    *,
    out: str | PathLike[str] | None = None,
    seed: int | None = None,
    precision: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> xr.Dataset:
    """Many realisations: `farm_power(run, time)` in MW, with `attrs["summary"]` as `summary.json` has it.

    With a folder `out`, runs are saved as they come, and the same call resumes or extends the study.
    With `precision`, it stops before `runs` once the 99th percentile of the 10 min ramps is known to that
    fraction. The work goes to `workers` processes (default: one a core) or to a Dask `scheduler`.
    """
    with workspace(out) as folder:
        summary = ensemble_to_folder(
            scenario,
            runs,
            folder,
            seed=seed,
            precision=precision,
            workers=workers,
            scheduler=scheduler,
            report=False,
            progress=progress,
        )
        with netcdf_dataset(folder / "ensemble.nc") as result:
            result.load()
    return result.assign_attrs(summary=json.dumps(plain(summary)))


def ensemble_to_folder(
    scenario: ScenarioLike,
    runs: int,
    out: Path,
    *,
    seed: int | None = None,
    precision: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    progress: Progress = silent,
) -> EnsembleSummary:
    """Make the runs that `out` lacks, and write `ensemble.nc`, `summary.json` and the report."""
    with Workers(workers, scheduler) as pool:
        study = Study(load_scenario(scenario), out, seed)
        made, found = study.grow(runs, precision, pool, progress)
    return study.finish(made, found, report)
