"""`windfarmsim list`."""

from windfarmsim.cli import terminal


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
