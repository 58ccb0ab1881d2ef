"""`windfarmsim inspect`."""

from typing import Annotated

import typer

from windfarmsim.cli import measured_data, terminal

File = Annotated[
    str, typer.Argument(metavar="FILE", help="A file, a folder or a pattern.", show_default=False)
]
Kind = Annotated[
    str | None,
    typer.Option("--as", metavar="KIND", help="Try one kind of file, such as measurements. Default: all."),
]
Crs = Annotated[str | None, typer.Option(help="A layout's coordinate system, such as EPSG:25832.")]
Curve = Annotated[str | None, typer.Option(help="The turbine type or operating mode, of a file's several.")]
RatedPower = Annotated[float | None, typer.Option(help="In kW, for a curve in per unit.")]
Height = Annotated[float | None, typer.Option(help="In m, of a file's several heights.")]


def inspect(
    file: File,
    kind: Kind = None,
    layout: measured_data.LayoutOption = None,
    column: measured_data.ColumnOption = None,
    unit: measured_data.UnitOption = None,
    encoding: measured_data.EncodingOption = None,
    sheet: measured_data.SheetOption = None,
    timezone: measured_data.TimezoneOption = None,
    day_first: measured_data.DayFirstOption = None,
    stamps: measured_data.StampsOption = None,
    step: measured_data.StepOption = None,
    crs: Crs = None,
    curve: Curve = None,
    rated_power: RatedPower = None,
    height: Height = None,
) -> None:
    """Show how a file would be read, and what is left out."""
    from windfarmsim.tasks.inspect.kinds import Request
    from windfarmsim.tasks.inspect.task import inspect_file
    from windfarmsim.tasks.inspect.wording import left_out_rows, range_rows, read_rows

    options = measured_data.reading_options(column, unit, encoding, sheet)
    found = inspect_file(
        Request(file, options, layout, timezone, day_first, stamps, step, crs, curve, rated_power, height),
        kind,
    )
    for each, account in found.accounts.items():
        terminal.say(f"{file} as {each.name}, for {each.use}: {account.summary}")
        for title, rows in (("Read", read_rows), ("Left out", left_out_rows), ("Ranges", range_rows)):
            if lines := rows(account):
                terminal.say(title)
                terminal.table(lines)
        terminal.notes(account.notes)
        terminal.say()
    if found.refusals:
        others = " or ".join(each.name for each in found.refusals)
        terminal.say(f"It does not read as {others}; --as KIND says why.")
