"""`windfarmsim analyse`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windfarmsim.cli import measured_data, options, terminal

if TYPE_CHECKING:
    from windfarmsim.tasks.analyse.result import Analysis

Data = Annotated[
    list[str],
    typer.Argument(
        metavar="DATA...",
        help="SCADA or mast files, a run's series.nc, or la-haute-borne for an example.",
        show_default=False,
    ),
]
Window = Annotated[
    str | None,
    typer.Option(metavar="DURATION", help="Length of the correlation windows. Default: to suit the step."),
]


def analyse(
    data: Data,
    layout: measured_data.LayoutOption = None,
    out: options.Out = None,
    clean: Annotated[bool, typer.Option(help="Remove faulty values, and set failures apart.")] = True,
    window: Window = None,
    report: options.Report = True,
    force: options.Force = False,
    column: measured_data.ColumnOption = None,
    unit: measured_data.UnitOption = None,
    encoding: measured_data.EncodingOption = None,
    sheet: measured_data.SheetOption = None,
    timezone: measured_data.TimezoneOption = None,
    day_first: measured_data.DayFirstOption = None,
    stamps: measured_data.StampsOption = None,
    step: measured_data.StepOption = None,
) -> None:
    """Ramps, correlation, spectra and coherence of measured data."""
    from windfarmsim.tasks.analyse.task import analyse_to_folder

    source = data[0] if len(data) == 1 else data
    dataset = measured_data.load_measurements(
        source, layout, column, unit, timezone, day_first, stamps, step, encoding, sheet
    )
    out = out or Path("results", f"{Path(data[0]).name.partition('.')[0] or 'data'}-analysis")
    found = analyse_to_folder(dataset, out, clean=clean, window=window, report=report, force=force)
    _print_findings(found)
    terminal.wrote(out, ["summary.json"], report)


def _print_findings(found: "Analysis") -> None:
    from windfarmsim.tasks.analyse.wording import cleaning_rows, findings, record_line, skipped_notes

    terminal.say(f"{found.name}: {record_line(found, ', ')}")
    results = [(label, f"{value} ({detail})") for label, value, detail in findings(found)]
    for title, rows in (("Cleaned", cleaning_rows(found)), ("Found", results)):
        if rows:
            terminal.say(title)
            terminal.table(rows)
    terminal.notes([*found.notes, *skipped_notes(found)])
