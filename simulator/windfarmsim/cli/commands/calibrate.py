"""`windfarmsim calibrate`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windfarmsim.cli import measured_data, options, terminal

if TYPE_CHECKING:
    from windfarmsim.scenario.loading import Scenario


def calibrate(
    scenario_file: options.ScenarioFile,
    measured: Annotated[list[str], typer.Option(metavar="DATA", help=measured_data.MEASURED_HELP)],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the fitted scenario.")],
    force: options.Force = False,
    layout: measured_data.LayoutOption = None,
    column: measured_data.ColumnOption = None,
    unit: measured_data.UnitOption = None,
    encoding: measured_data.EncodingOption = None,
    sheet: measured_data.SheetOption = None,
    timezone: measured_data.TimezoneOption = None,
    day_first: measured_data.DayFirstOption = None,
    stamps: measured_data.StampsOption = None,
    step: measured_data.StepOption = None,
) -> None:
    """Fit a scenario's parameters to measurements."""
    from windfarmsim.scenario.loading import load_scenario
    from windfarmsim.tasks.calibrate.task import calibrate_to_file

    scenario = load_scenario(scenario_file)
    dataset = measured_data.load_for_scenario(
        scenario, measured, layout, column, unit, timezone, day_first, stamps, step, encoding, sheet
    )
    terminal.notes(json.loads(dataset.attrs.get("notes", "[]")))
    with terminal.progress_bar("Calibrating") as progress:
        fitted = calibrate_to_file(scenario, scenario_file, dataset, out, force=force, progress=progress)
    _print_fit(fitted)
    terminal.notes(fitted.notes)
    terminal.say(f"Wrote {out}. Run it with: windfarmsim run {out}")


def _print_fit(fitted: "Scenario") -> None:
    wind = fitted.to_dict()["wind"]
    coherence = (f"{key} {value}" for key, value in wind["coherence"].items())
    terminal.say(f"{fitted.name}: calibrated")
    terminal.table(
        [
            ("Turbulence intensity", f"{wind['turbulence_intensity']}"),
            ("Intermittency", f"{wind['intermittency']:g}"),
            ("Coherence", ", ".join(coherence)),
        ]
    )
