"""Which of a scenario's turbines were measured, or what farm to simulate if none were."""

from dataclasses import replace

import numpy as np
import xarray as xr

from windfarmsim.arrays import Array
from windfarmsim.dataset import FARM, per_turbine, rows
from windfarmsim.errors import InputError
from windfarmsim.farm.farm import Farm
from windfarmsim.farm.layout import Layout
from windfarmsim.farm.turbine import TurbineType
from windfarmsim.formats.records.turbine_names import match_names
from windfarmsim.scenario.loading import Scenario
from windfarmsim.statistics.cleaning.faults import apparent_rating
from windfarmsim.statistics.cleaning.rules import credible_ratings

_SAME_SIZE = 0.1  # relative difference in rating


def is_farm_total(scenario: Scenario, dataset: xr.Dataset) -> bool:
    """Whether the data's one series stands for all of the scenario's turbines."""
    if len(scenario.farm) == 1 or dataset.sizes["turbine"] > 1 or "power" not in dataset:
        return False
    largest = 1.5 * scenario.farm.rated_power.max()
    return dataset["turbine"].item() == FARM or apparent_rating(rows(dataset, "power")) > largest


def on_measured_farm(scenario: Scenario, dataset: xr.Dataset) -> tuple[Scenario, Array, list[str]]:
    """A scenario whose farm has the measured turbines, their numbers in it, and notes."""
    farm, names = scenario.farm, [str(name) for name in dataset["turbine"].values]
    x, y = per_turbine(dataset, "x"), per_turbine(dataset, "y")
    matched = match_names(names, farm.layout.names)
    if len(set(matched.values())) == len(names):
        turbines = np.array([farm.layout.names.index(matched[name]) for name in names])
        own, theirs = (farm.layout.x + 1j * farm.layout.y)[turbines], x + 1j * y
        moved = np.abs(own - own.mean() - theirs + theirs.mean()).max()
        if not moved > 50 + 0.1 * np.std(own):  # also where the data have no positions
            absent = [name for name in farm.layout.names if name not in matched.values()]
            note = (
                f"There are no data for {len(absent)} of the scenario's turbines "
                f"({', '.join(absent[:4])}{', ...' * (len(absent) > 4)}), so the totals compared leave them out."
            )
            return scenario, turbines, [note] * bool(absent)
    if np.isfinite(x).all() and np.isfinite(y).all():
        return _on_other_farm(scenario, dataset, Layout(x, y, tuple(names)))
    if len(names) == len(farm):
        pairs = ", ".join(f"{a} = {b}" for a, b in list(zip(names, farm.layout.names, strict=True))[:3])
        note = f"The data's names are not the layout's, so they are matched in order: {pairs}, ..."
        return scenario, np.arange(len(farm)), [note]
    raise InputError(
        f"the measured turbines ({', '.join(names[:4])}) are not the scenario's ({', '.join(farm.layout.names[:4])}). "
        "Name them alike in the scenario's layout, or give their positions with --layout."
    )


def _on_other_farm(
    scenario: Scenario, dataset: xr.Dataset, layout: Layout
) -> tuple[Scenario, Array, list[str]]:
    kind, height, count = scenario.farm.types[0], scenario.farm.hub_height[0], len(layout)
    rating = _rating(dataset)
    if abs(rating / kind.rated_power - 1) > _SAME_SIZE:
        kind = _scaled(kind, rating)
    farm = Farm(layout, (kind,), np.zeros(count, int), np.full(count, height))
    wind = scenario.settings.wind
    if isinstance(wind.turbulence_intensity, tuple):
        wind = wind.model_copy(update={"turbulence_intensity": float(np.mean(wind.turbulence_intensity))})
    note = (
        "The measured turbines are not the scenario's, so their own positions are used. "
        f"They are taken to be {kind.name}, with hubs at {height:g} m."
    )
    return replace(scenario, farm=farm).with_settings(wind=wind), np.arange(count), [note]


def _rating(dataset: xr.Dataset) -> float:
    """The measured turbines' typical one in kW: as stated, or else as their power suggests. NaN without power."""
    if "power" not in dataset:
        return np.nan
    power = rows(dataset, "power")
    stated = credible_ratings(power, per_turbine(dataset, "rated_power"))
    return 1000 * (float(np.median(stated)) if np.isfinite(stated).all() else apparent_rating(power))


def _scaled(kind: TurbineType, rating: float) -> TurbineType:
    """With another rating in kW, and the same power for each square metre of rotor."""
    ratio = rating / kind.rated_power
    return replace(
        kind,
        name=f"{kind.name} scaled to {rating:.0f} kW",
        rotor_diameter=kind.rotor_diameter * ratio**0.5,
        power=kind.power * ratio,
        rated_power=rating,
    )
