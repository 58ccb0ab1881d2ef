"""`windfarmsim ensemble`."""

from pathlib import Path
from typing import Annotated

import typer

from windfarmsim.cli import options, terminal
from windfarmsim.report.wording import count


def ensemble(
    scenario_file: options.ScenarioFile,
    runs: options.Runs,
    out: options.Out = None,
    seed: options.SeedOption = None,
    precision: Annotated[
        float | None,
        typer.Option(
            metavar="FRACTION", help="Stop early, once the 99th percentile ramp is known this well."
        ),
    ] = None,
    ramp_limit: options.RampLimit = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    report: options.Report = True,
    force: options.Force = False,
) -> None:
    """Ramps, reserves and storage from many realisations. Run it again to resume or extend."""
    from windfarmsim.tasks.ensemble.task import ensemble_to_folder
    from windfarmsim.tasks.ensemble.wording import answer, key_rows

    scenario = options.load_with_ramp_limit(scenario_file, ramp_limit)
    out = out or Path("results", f"{scenario_file.stem}-ensemble")
    with terminal.progress_bar("Simulating") as progress:
        summary = ensemble_to_folder(
            scenario,
            runs,
            out,
            seed=seed,
            precision=precision,
            workers=workers,
            scheduler=scheduler,
            report=report,
            force=force,
            progress=progress,
        )
    terminal.say(f"{summary.name}: {count(summary.runs, 'run')}, seed {summary.seed}")
    terminal.say(answer(summary))
    terminal.table([("", "value", "95 % interval"), *key_rows(summary)])
    terminal.notes(summary.notes)
    terminal.wrote(out, ["ensemble.nc", "summary.json"], report)
