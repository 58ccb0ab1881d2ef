"""Commands that hold a scenario against its models or against measurements."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from windfarmsim.cli import measured_options as options
from windfarmsim.cli import terminal
from windfarmsim.durations import format_duration
from windfarmsim.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from windfarmsim.scenario.loading import Scenario

_MEASURED = "SCADA files, a series.nc, or la-haute-borne for an example. May be repeated."


def _read(scenario: "Scenario", data: list[str], layout: Any, *reading: Any) -> "xr.Dataset":
    """The measurements, on the scenario's layout unless they have one of their own or other names."""
    from dataclasses import replace

    source = data[0] if len(data) == 1 else data
    if layout is None and source != "la-haute-borne":
        try:
            own = replace(scenario.farm.layout, rated_power=1000 * scenario.farm.rated_power, notes=())
            return options.load_measurements(source, own, *reading)
        except InputError:  # if the layout was not the cause, the same error comes again
            pass
    return options.load_measurements(source, layout, *reading)


def validate(
    scenario_file: terminal.ScenarioFile,
    measured: Annotated[
        list[str] | None, typer.Option(metavar="DATA", help=f"Compare with these: {_MEASURED}")
    ] = None,
    out: terminal.Out = None,
    seed: terminal.SeedOption = None,
    realisations: Annotated[
        int | None, typer.Option(metavar="N", help="Default: 200, or a few with --measured.")
    ] = None,
    report: terminal.Report = True,
    layout: options.LayoutOption = None,
    column: options.ColumnOption = None,
    unit: options.UnitOption = None,
    timezone: options.TimezoneOption = None,
    day_first: options.DayFirstOption = None,
    stamps: options.StampsOption = None,
    step: options.StepOption = None,
) -> None:
    """Compare simulations with the analytic models, or with measurements."""
    from windfarmsim.formats.results.json_file import write_json
    from windfarmsim.formats.results.staging import staged
    from windfarmsim.scenario.loading import load_scenario
    from windfarmsim.tasks.validate import against_models

    scenario, reading = (
        load_scenario(scenario_file),
        (layout, column, unit, timezone, day_first, stamps, step),
    )
    if not measured and any(value not in (None, []) for value in reading):
        raise InputError("the options for reading data need --measured.")
    dataset = _read(scenario, measured, *reading) if measured else None
    out = out or Path("results", f"{scenario_file.stem}-{'measured' if measured else 'validation'}")
    with staged(out, replaces=["report.html"]) as folder:
        with terminal.progress_bar("Validating") as progress:
            found = against_models.validate(
                scenario, seed, measured=dataset, realisations=realisations, progress=progress
            )
        write_json(found, folder / "validation.json")
        if report:
            from windfarmsim.tasks.validate.measurements_page import measured_validation_report
            from windfarmsim.tasks.validate.models_page import validation_report

            page = (measured_validation_report if measured else validation_report)(found)
            (folder / "report.html").write_text(page, encoding="utf-8")
    (_print_errors if measured else _print_checks)(found)
    terminal.notes(found["notes"])
    terminal.wrote(out, ["validation.json", *(["report.html"] if report else [])])
    if not found.get("passed", True):
        raise typer.Exit(1)


def _print_checks(found: dict[str, Any]) -> None:
    terminal.say(
        f"{found['name']}: {'passed' if found['passed'] else 'FAILED'}, over {found['realisations']} "
        f"realisations of {format_duration(found['record_s'])}, seed {found['seed']}"
    )
    terminal.table(
        (
            name.replace("_", " ").capitalize(),
            check["verdict"],
            f"worst value at {check['score']:.0%} of its band"
            if check["verdict"] == "pass"
            else check["detail"],
        )
        for name, check in found["checks"].items()
    )


def _print_errors(found: dict[str, Any]) -> None:
    from windfarmsim.tasks.validate.measurements_page import error_rows

    means, unit = found["mean"], found["unit"]
    terminal.say(
        f"{found['name']} against {found['data']}, {format_duration(found['record_s'])}: "
        f"mean {means['simulated']:.2f} {unit} simulated, {means['measured']:.2f} {unit} measured"
    )
    terminal.table([("Error of", "simulated", "analytic", ""), *error_rows(found)])


def calibrate(
    scenario_file: terminal.ScenarioFile,
    measured: Annotated[list[str], typer.Option(metavar="DATA", help=_MEASURED)],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the fitted scenario.")],
    layout: options.LayoutOption = None,
    column: options.ColumnOption = None,
    unit: options.UnitOption = None,
    timezone: options.TimezoneOption = None,
    day_first: options.DayFirstOption = None,
    stamps: options.StampsOption = None,
    step: options.StepOption = None,
) -> None:
    """Fit a scenario's parameters to measurements."""
    from windfarmsim.formats.documents.yaml_file import read_yaml
    from windfarmsim.formats.results.scenario_file import as_written, path_from, scenario_text
    from windfarmsim.formats.results.staging import staged
    from windfarmsim.scenario.loading import load_scenario
    from windfarmsim.tasks.calibrate import fitting

    scenario = load_scenario(scenario_file)
    if out.is_dir() or any(
        out.exists() and path.exists() and out.samefile(path)
        for path in (scenario_file, *map(Path, measured))
    ):
        raise InputError(
            f"--out {out} is a folder or one of the inputs. Give a new file, such as calibrated.yaml."
        )
    dataset = _read(scenario, measured, layout, column, unit, timezone, day_first, stamps, step)
    terminal.notes(json.loads(dataset.attrs.get("notes", "[]")))
    with staged(out.parent) as folder:
        with terminal.progress_bar("Calibrating") as progress:
            fitted = fitting.calibrate(scenario, dataset, progress=progress)
        data = as_written(fitted.to_dict(), scenario.to_dict(), read_yaml(scenario_file).data)
        series = data["wind"].get("series")
        if series and Path(series["file"]).is_absolute():
            series["file"] = path_from(out.parent, Path(series["file"]))
        title = f"Calibrated on {dataset.attrs.get('title', 'measurements')}."
        if "speed_up" in data["farm"]:
            title += " For another farm, replace farm.layout and delete farm.speed_up."
        (folder / out.name).write_text(scenario_text(data, [title, *fitted.notes]), encoding="utf-8")
    _print_fit(fitted)
    terminal.notes(fitted.notes)
    terminal.say(f"Wrote {out}. Run it with: windfarmsim run {out}")


def _print_fit(fitted: "Scenario") -> None:
    wind = fitted.to_dict()["wind"]
    coherence = (f"{key} {value}" for key, value in wind["coherence"].items())
    terminal.say(f"{fitted.name}: calibrated")
    terminal.table(
        [
            ("Turbulence intensity", f"{wind['turbulence_intensity']:g}"),
            ("Intermittency", f"{wind['intermittency']:g}"),
            ("Coherence", ", ".join(coherence)),
        ]
    )
