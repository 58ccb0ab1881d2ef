"""`windfarmsim size`."""

from pathlib import Path
from typing import Annotated

import typer

from windfarmsim.cli import options, terminal


def size(
    scenario_file: options.ScenarioFile,
    runs: Annotated[
        int, typer.Option(metavar="N", help="Runs that choose the sizes. As many more confirm them.")
    ],
    share: Annotated[float, typer.Option(metavar="FRACTION", help="Of the time in compliance, up to 1.")],
    out: options.Out = None,
    seed: options.SeedOption = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    report: options.Report = True,
    force: options.Force = False,
) -> None:
    """The batteries that meet the scenario's grid_code. Run it again to resume or extend."""
    from windfarmsim.tasks.size import wording
    from windfarmsim.tasks.size.task import size_to_folder

    out = out or Path("results", f"{scenario_file.stem}-size")
    with terminal.progress_bar("Simulating") as progress:
        found = size_to_folder(
            scenario_file,
            runs,
            out,
            share=share,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            report=report,
            force=force,
            progress=progress,
        )
    terminal.say(f"{found.name}: {wording.answer(found)}")
    for title, sizes in wording.frontiers(found).items():
        terminal.say(title)
        terminal.table([wording.COLUMNS, *wording.size_rows(sizes)])
    terminal.notes(found.notes)
    terminal.wrote(out, ["summary.json"], report)
