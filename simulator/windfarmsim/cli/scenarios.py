"""Commands that help to write a scenario."""

import json
from pathlib import Path
from typing import Annotated

import typer

from windfarmsim.cli import terminal
from windfarmsim.durations import format_duration
from windfarmsim.errors import InputError


def init(file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("scenario.yaml")) -> None:
    """Write a commented starter scenario."""
    starter = (Path(__file__).parent.parent / "data" / "starter.yaml").read_text(encoding="utf-8")
    if file.is_dir():
        file = file / "scenario.yaml"
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8") as target:
            target.write(starter)
    except FileExistsError as error:
        raise InputError(
            f"{error.filename} already exists, and is left as it is. Give another name."
        ) from None
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}.") from None
    terminal.say(f"Wrote {file}. Edit it, or run it as it is: windfarmsim run {file}")


def check(scenario_file: terminal.ScenarioFile) -> None:
    """Check a scenario and estimate its size, without running it."""
    from windfarmsim.scenario.loading import load_scenario
    from windfarmsim.simulation.diagnostics import run_notes
    from windfarmsim.simulation.simulator import Simulator
    from windfarmsim.simulation.size import check_size, format_bytes

    scenario = load_scenario(scenario_file)
    size = check_size(scenario, folder=Path())
    simulator = Simulator(scenario)
    notes, (speed, direction) = run_notes(scenario, simulator), simulator.forcing.typical
    farm, time, wind = scenario.farm, scenario.settings.time, scenario.settings.wind
    kinds = ", ".join(
        f"{kind.name} ({kind.rated_power:g} kW, {kind.rotor_diameter:g} m)" for kind in farm.types
    )
    weather = f"changing, mean {speed:.1f} m/s" if wind.changing else f"{speed:g} m/s from {direction:g}°"
    terminal.say(f"{scenario.name}: the scenario is valid.")
    terminal.table(
        [
            ("Farm", f"{len(farm)} turbines, {farm.rated_power.sum():g} MW: {kinds}"),
            ("Wind", f"{weather}, coherence {wind.coherence.label}"),
            (
                "Record",
                f"{format_duration(time.duration)} at {format_duration(time.step)}, {time.steps:,} steps",
            ),
            ("Size", f"{format_bytes(size.result)} of series, about {format_bytes(size.memory)} of memory"),
        ]
    )
    terminal.notes(notes)


def list_builtins() -> None:
    """List the built-in layouts, turbines and models."""
    from windfarmsim.formats.farms.builtin import LAYOUTS, TURBINES
    from windfarmsim.power.wakes import WakeModel
    from windfarmsim.wind.models.coherence import CoherenceModel
    from windfarmsim.wind.models.spectra import Mesoscale, Table, Turbulence

    models = {
        "Coherence (wind.coherence)": CoherenceModel.choices(),
        "Turbulence (wind.turbulence)": Turbulence.choices() | Table.choices(),
        "Mesoscale (wind.mesoscale)": Mesoscale.choices() | Table.choices(),
        "Wakes (wakes)": WakeModel.choices(),
    }
    sections = {
        "Layouts (farm.layout)": [(name, entry.description) for name, entry in LAYOUTS.items()],
        "Turbines (farm.turbine)": [(name, entry.description) for name, entry in TURBINES.items()],
        **{
            title: [(name, model.summary()) for name, model in family.items()]
            for title, family in models.items()
        },
    }
    for title, rows in sections.items():
        terminal.say(title)
        terminal.table(sorted(rows))


def schema() -> None:
    """Print the JSON Schema of a scenario, for editors."""
    from windfarmsim.scenario.settings import Settings

    print(json.dumps(Settings.model_json_schema(), indent=2))
