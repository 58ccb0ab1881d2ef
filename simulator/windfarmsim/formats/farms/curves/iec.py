"""Documents of the power curve schema for IEC 61400-16, whose power is in W.

Each operating mode has arrays of power and thrust, with an axis for every parameter that varies.
"""

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import about
from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.farm.turbine import AIR_DENSITY
from windfarmsim.formats.documents.yaml_tree import Node
from windfarmsim.formats.farms.curves.choice import chosen_curve

CURVES = "power_curves"

_SPEED, _DENSITY = "wind-speed", "air-density"
_DEFAULT_MODE = "default_operating_mode_label"


def iec_datasheet(top: Node, wanted: str | None) -> Datasheet:
    """The `wanted` operating mode, or the default one, at the air density nearest to the standard."""
    turbine, file_name = top["turbine"], top.files[-1].name
    mode, notes = _mode(top[CURVES], wanted)
    parameters = {each["label"].text(): each for each in mode["parameters"].items()}
    axes = {label: _values(each) for label, each in parameters.items() if "values" in each}
    order = sorted(axes, key=lambda label: _axis(parameters[label]))
    if _SPEED not in axes:
        raise mode["parameters"].error(f"needs one labelled '{_SPEED}', with its `values`.")

    density = AIR_DENSITY
    if _DENSITY in parameters and _DENSITY not in axes:
        density = _middle(parameters[_DENSITY]["value"])
    index: dict[str, int | slice] = {_SPEED: slice(None)}
    for label, values in axes.items():
        if label != _SPEED:
            at = int(np.abs(values - AIR_DENSITY).argmin()) if label == _DENSITY else (len(values) - 1) // 2
            index[label], density = at, float(values[at]) if label == _DENSITY else density
            notes.append(
                f"{file_name} has curves for {len(values)} values of {label}; {values[at]:g} was used."
            )

    def curve(key: str) -> Array:
        values, shape = mode[key].array(), tuple(len(axes[label]) for label in order)
        if values.shape != shape:
            raise mode[key].error(
                f"has the shape {values.shape}, but its parameters make {shape}; correct one."
            )
        return values[tuple(index[label] for label in order)]

    def own(key: str) -> Node:
        """What holds `key` for this mode."""
        return mode["overrides"] if "overrides" in mode and key in mode["overrides"] else turbine

    watts, heights = (
        own("rated_power").optional_number("rated_power"),
        _hub_heights(own("available_hub_heights")),
    )
    if len(heights) > 1:
        notes.append(
            f"{file_name} offers hubs from {min(heights):g} to {max(heights):g} m; the first is the default."
        )
    cut_in, cut_out = _cut(mode, "low-cut-in"), _cut(mode, "high-cut-out")
    if cut_out and cut_out < axes[_SPEED].max():
        notes.append(f"{file_name} has a cut-out of {cut_out:g} m/s, so its curve beyond that was left out.")
    sheet = Datasheet(
        turbine["model_name"].text() if "model_name" in turbine else top.files[-1].stem,
        axes[_SPEED],
        curve("power") / 1000,
        curve("thrust_coefficient") if "thrust_coefficient" in mode else None,
        turbine.optional_number("rotor_diameter"),
        heights[0] if heights else None,
        None if watts is None else watts / 1000,
        density,
        (*top.notes, *notes),
    )
    with about(mode.place):
        return sheet.between(cut_in, cut_out)


def _mode(curves: Node, wanted: str | None) -> tuple[Node, list[str]]:
    modes = curves["operating_modes"].items()
    labels, notes = [mode["label"].text() for mode in modes], []
    if wanted is None and len(modes) > 1 and _DEFAULT_MODE in curves:
        wanted = curves[_DEFAULT_MODE].text()
        notes.append(
            f"{curves.files[-1].name} has {len(modes)} operating modes; its default, '{wanted}', was used. "
            "Choose another with `curve`."
        )
    with about(curves.place):
        return modes[chosen_curve(labels, wanted, "operating mode")], notes


def _axis(parameter: Node) -> float:
    return parameter["dimension" if "dimension" in parameter else "axis"].number()  # drafts said `dimension`


def _values(parameter: Node) -> Array:
    return np.array([_middle(each) for each in parameter["values"].items()])


def _middle(value: Node) -> float:
    """A number, or the middle of a range."""
    return (value["min"].number() + value["max"].number()) / 2 if "min" in value else value.number()


def _hub_heights(holder: Node) -> list[float]:
    if "available_hub_heights" not in holder:
        return []
    heights = holder["available_hub_heights"]
    return [heights[entry].number() for entry in heights.entries()]  # a list, or its min and max


def _cut(mode: Node, kind: str) -> float | None:
    """The speed of the cut of that `kind` with the longest averaging period; the others are for gusts."""
    cuts = [cut for cut in mode["cuts"].items() if cut["cut_type"].text() == kind] if "cuts" in mode else []
    return (
        max(cuts, key=lambda cut: cut.optional_number("period") or 0)["wind_speed"].number() if cuts else None
    )
