"""`run`, from a scenario to its folder."""

from pathlib import Path

from windfarmsim.formats.inputs import recording_inputs
from windfarmsim.formats.results.series import SeriesWriter
from windfarmsim.progress import Progress, silent
from windfarmsim.scenario.loading import Scenario, load_scenario
from windfarmsim.simulation.size import check_size
from windfarmsim.tasks.output import result_folder, with_report
from windfarmsim.tasks.run.recording import record
from windfarmsim.tasks.run.result import RunSummary


@recording_inputs()
def run_to_folder(
    scenario: Scenario,
    out: Path,
    *,
    seed: int | None = None,
    number: int | None = None,
    report: bool = True,
    force: bool = False,
    progress: Progress = silent,
) -> RunSummary:
    """Write `series.nc`, `farm_power.csv`, `summary.json` and the report. `number` picks a run of the ensemble."""
    scenario = load_scenario(scenario)
    check_size(scenario, folder=out)
    outputs = with_report("run", ["series.nc", "summary.json", "farm_power.csv"], report)
    with result_folder(out, outputs, force) as folder:
        with SeriesWriter(folder / "series.nc", folder / "farm_power.csv") as writer:
            overview, summary = record(scenario, seed, writer, progress, number)
        folder.write_result("summary.json", summary)
        if report:
            from windfarmsim.tasks.run.inspection import inspect_run
            from windfarmsim.tasks.run.page import run_report

            own_wind = {} if number is None else scenario.settings.ensemble.wind_of((summary.seed, number))
            inspection = inspect_run(scenario.with_wind(**own_wind), overview)
            folder.write_page(run_report(overview, summary, inspection))
    return summary
