"""The command that simulates a scenario."""

from pathlib import Path
from typing import Annotated, Any

import typer

from windfarmsim.cli import terminal
from windfarmsim.durations import format_duration


def run(
    scenario_file: terminal.ScenarioFile,
    out: terminal.Out = None,
    seed: terminal.SeedOption = None,
    report: terminal.Report = True,
    number: Annotated[
        int | None, typer.Option("--run", metavar="K", help="Make run K of the scenario's ensemble, from 0.")
    ] = None,
) -> None:
    """Simulate a scenario: series, a summary and a report."""
    from windfarmsim.formats.results.json_file import write_json
    from windfarmsim.formats.results.series import SeriesWriter
    from windfarmsim.formats.results.staging import staged
    from windfarmsim.scenario.loading import load_scenario
    from windfarmsim.simulation.size import check_size
    from windfarmsim.tasks.run.recording import record

    scenario = load_scenario(scenario_file)
    out = out or Path("results", scenario_file.stem)
    check_size(scenario, folder=out)
    with staged(out, replaces=["report.html"]) as folder:
        with (
            terminal.progress_bar("Simulating") as progress,
            SeriesWriter(folder / "series.nc", folder / "farm_power.csv") as writer,
        ):
            overview, summary = record(scenario, seed, writer, progress, number)
        write_json(summary, folder / "summary.json")
        if report:
            from windfarmsim.tasks.run.diagnosis import inspect_run
            from windfarmsim.tasks.run.page import run_report

            own = {} if number is None else scenario.settings.ensemble.wind_of((summary["seed"], number))
            page = run_report(overview, summary, inspect_run(scenario.with_wind(**own), overview))
            (folder / "report.html").write_text(page, encoding="utf-8")
    _print_summary(summary)
    terminal.wrote(out, ["series.nc", "farm_power.csv", "summary.json", *(["report.html"] if report else [])])


def _print_summary(summary: dict[str, Any]) -> None:
    terminal.say(
        f"{summary['name']}: {summary['turbines']} turbines, {summary['capacity_mw']:g} MW, "
        f"{format_duration(summary['duration_s'])} at {format_duration(summary['step_s'])}, "
        f"seed {summary['seed']}"
    )
    rows = [
        ("Mean power", f"{summary['mean_power_mw']:.2f} MW ({summary['capacity_factor']:.1%} of capacity)"),
        (
            "Range",
            f"{summary['min_power_mw']:.2f} to {summary['max_power_mw']:.2f} MW, "
            f"standard deviation {summary['power_std_mw']:.2f} MW",
        ),
    ]
    rows += [
        (
            f"{format_duration(row['period_s'])} ramps",
            f"largest rise {row['largest_rise_mw']:.2f} MW, fall {row['largest_fall_mw']:.2f} MW, "
            f"reserve {row['largest_reserve_mw']:.2f} MW",
        )
        for row in summary["ramps"]
    ]
    rows += [
        (f"Farm {farm['name']}", f"mean {farm['mean_power_mw']:.2f} of {farm['capacity_mw']:g} MW")
        for farm in summary["farms"]
    ]
    losses = [f"wakes {summary['wake_loss']:.1%}"] if summary["wake_loss"] else []
    losses += [
        f"{cause.replace('_', ' ')} {energy:.2f} MWh"
        for cause, energy in summary["lost_energy_mwh"].items()
        if energy
    ]
    rows += [("Losses", ", ".join(losses))] if losses else []
    rows += [("Storm stops", str(summary["storm_stops"]))] if summary["storm_stops"] else []
    terminal.table(rows)
    terminal.notes(summary["notes"])
