"""The command that analyses a record."""

from pathlib import Path
from typing import Annotated, Any

import typer

from windfarmsim.cli import measured_options as options
from windfarmsim.cli import terminal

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
    layout: options.LayoutOption = None,
    out: terminal.Out = None,
    clean: Annotated[bool, typer.Option(help="Remove faulty values, and set failures apart.")] = True,
    window: Window = None,
    report: terminal.Report = True,
    column: options.ColumnOption = None,
    unit: options.UnitOption = None,
    timezone: options.TimezoneOption = None,
    day_first: options.DayFirstOption = None,
    stamps: options.StampsOption = None,
    step: options.StepOption = None,
) -> None:
    """Ramps, correlation, spectra and coherence of measured data."""
    from windfarmsim.formats.results.json_file import write_json
    from windfarmsim.formats.results.staging import staged
    from windfarmsim.tasks.analyse import analysis

    source = data[0] if len(data) == 1 else data
    dataset = options.load_measurements(source, layout, column, unit, timezone, day_first, stamps, step)
    out = out or Path("results", f"{Path(data[0]).name.partition('.')[0] or 'data'}-analysis")
    with staged(out, replaces=["report.html"]) as folder:
        found = analysis.analyse(dataset, clean=clean, window=window)
        write_json(found, folder / "summary.json")
        if report:
            from windfarmsim.tasks.analyse.page.overview import analysis_report

            (folder / "report.html").write_text(analysis_report(found), encoding="utf-8")
    _print_findings(found)
    terminal.wrote(out, ["summary.json", *(["report.html"] if report else [])])


def _print_findings(found: dict[str, Any]) -> None:
    from windfarmsim.tasks.analyse.page.findings import cleaning_rows, findings, record_line

    terminal.say(f"{found['name']}: {record_line(found, ', ')}")
    results = [(label, f"{value} ({detail})") for label, value, detail in findings(found)]
    for title, rows in (("Cleaned", cleaning_rows(found)), ("Found", results)):
        if rows:
            terminal.say(title)
            terminal.table(rows)
    parts = (("ramps", found["power"]), ("correlation", found["correlation"]))
    skipped = [f"No {what}: {part['skipped']}." for what, part in parts if "skipped" in part]
    terminal.notes([*found["notes"], *skipped])
