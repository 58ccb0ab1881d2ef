"""`windfarmsim run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windfarmsim.cli import options, terminal
from windfarmsim.durations import format_duration

if TYPE_CHECKING:
    from windfarmsim.tasks.run.result import RunSummary


def run(
    scenario_file: options.ScenarioFile,
    out: options.Out = None,
    seed: options.SeedOption = None,
    report: options.Report = True,
    force: options.Force = False,
    number: Annotated[
        int | None, typer.Option("--run", metavar="K", help="Make run K of the scenario's ensemble, from 0.")
    ] = None,
) -> None:
    """Simulate a scenario: series, a summary and a report."""
    from windfarmsim.scenario.loading import load_scenario
    from windfarmsim.tasks.run.task import run_to_folder

    scenario = load_scenario(scenario_file)
    out = out or Path("results", scenario_file.stem)
    with terminal.progress_bar("Simulating") as progress:
        summary = run_to_folder(
            scenario, out, seed=seed, number=number, report=report, force=force, progress=progress
        )
    _print_summary(summary)
    terminal.wrote(out, ["series.nc", "farm_power.csv", "summary.json"], report)


def _print_summary(summary: "RunSummary") -> None:
    from windfarmsim.report.connection_wording import (
        VERDICT_COLUMNS,
        battery_rows,
        energy_answer,
        verdict_rows,
    )
    from windfarmsim.tasks.run.wording import answer

    terminal.say(
        f"{summary.name}: {summary.turbines} turbines, {summary.capacity_mw:g} MW, "
        f"{format_duration(summary.duration_s)} at {format_duration(summary.step_s)}, "
        f"seed {summary.seed}"
    )
    rows = [
        ("Mean power", f"{summary.mean_power_mw:z.2f} MW ({summary.capacity_factor:z.1%} of capacity)"),
        (
            "Range",
            f"{summary.min_power_mw:z.2f} to {summary.max_power_mw:z.2f} MW, "
            f"standard deviation {summary.power_std_mw:z.2f} MW",
        ),
    ]
    rows += [
        (
            f"{format_duration(row.period_s)} ramps",
            f"largest rise {row.largest_rise_mw:z.2f} MW, fall {row.largest_fall_mw:z.2f} MW, "
            f"reserve {row.largest_reserve_mw:z.2f} MW",
        )
        for row in summary.ramps
    ]
    rows += [
        (f"Farm {farm.name}", f"mean {farm.mean_power_mw:z.2f} of {farm.capacity_mw:g} MW")
        for farm in summary.farms
    ]
    losses = [f"wakes {summary.wake_loss:z.1%}"] if summary.wake_loss else []
    losses += [
        f"{cause.replace('_', ' ')} {energy:z.2f} MWh"
        for cause, energy in summary.lost_energy_mwh.items()
        if energy
    ]
    rows += [("Losses", ", ".join(losses))] if losses else []
    rows += [("Storm stops", str(summary.storm_stops))] if summary.storm_stops else []
    rows += (
        [(f"Battery: {label.lower()}", value) for label, value in battery_rows(summary.battery)]
        if summary.battery
        else []
    )
    terminal.say(answer(summary))
    if summary.compliance and summary.expected_energy:
        terminal.say(energy_answer(summary.expected_energy))
    terminal.table(rows)
    if summary.compliance:
        terminal.table([VERDICT_COLUMNS, *verdict_rows(summary.compliance)])
    terminal.notes(summary.notes)
