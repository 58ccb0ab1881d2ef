"""A map of the turbines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrow
from scipy.spatial import KDTree

from windfarmsim.arrays import Array
from windfarmsim.report.figures.canvas import BLUE, INK, Picture, Width, add_axes, picture, set_height, size
from windfarmsim.report.figures.labels import NAME_SIZE, label_width, short_label
from windfarmsim.report.figures.scales import colour_bar, round_ticks, value_range

_LEFT, _RIGHT, _BOTTOM, _TOP = 56, 14, 84, 38
_PADDING = 22  # points between the outermost turbines and the frame
_NAME_ROOMS = (160, 110, 80, 60, 2 * _PADDING - 2)  # points, tried from the widest
_MOST_NAMES = 150
_ARROW = 26
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


class _Label(NamedTuple):
    """A name, and the middle of its baseline in points from the map's centre."""

    text: str
    x: float
    y: float


def layout_picture(
    x: Array,
    y: Array,
    names: Sequence[str],
    values: Array,
    label: str,
    direction: float | None = None,
    *,
    width: Width = "two-thirds",
) -> Picture:
    """Turbines at `x` east and `y` north in metres, north up and to scale, coloured by `values`.

    `label` names the values and their unit. `direction` is where the wind comes from, in degrees.
    """
    position = np.column_stack([x, y]) / 1000
    position -= (position.min(axis=0) + position.max(axis=0)) / 2
    extent = np.ptp(position, axis=0) if len(position) > 1 else np.ones(2)
    extent = np.maximum(extent, 1e-6)
    wind = None if direction is None else _wind_label(direction)

    def draw(figure: Figure) -> None:
        across = size(figure)[0] - _LEFT - _RIGHT
        tallest = 300 if len(position) > 4 else 150
        scale = min((across - 2 * _PADDING) / extent[0], (tallest - 2 * _PADDING) / extent[1])
        up = max(extent[1] * scale + 2 * _PADDING, 90)
        set_height(figure, up + _BOTTOM + _TOP)
        axes = add_axes(figure, left=_LEFT, right=_RIGHT, bottom=_BOTTOM, top=_TOP)
        axes.set_xlim(-across / scale / 2, across / scale / 2)
        axes.set_ylim(-up / scale / 2, up / scale / 2)
        axes.set(xlabel="East of the centre (km)", ylabel="North (km)")
        axes.xaxis.set_major_locator(round_ticks(across / 40))
        axes.yaxis.set_major_locator(round_ticks(up / 30))

        points = position * scale
        diameter = float(np.clip(0.7 * np.median(KDTree(points).query(points, k=2)[0][:, 1]), 2.5, 10))
        low, high = value_range(values)
        dots = axes.scatter(
            position[:, 0],
            position[:, 1],
            diameter**2,
            values,
            vmin=low,
            vmax=high,
            edgecolors=INK,
            linewidths=0.3,
        )
        dots.set_gid("turbines")
        for name in _names_that_fit(points, names, diameter, across):
            axes.text(name.x / scale, name.y / scale, name.text, size=NAME_SIZE, ha="center", va="baseline")
        colour_bar(figure, dots, label, left=_LEFT, right=_RIGHT + max(across - 260, 0))

        level = size(figure)[1] - _TOP / 2
        _arrow(figure, _LEFT + across - 5, level, 0, INK, "north-arrow")
        figure.text(_LEFT + across - 12, level, "N", ha="right", va="center", weight="bold", transform=None)
        if direction is not None and wind:
            _arrow(figure, _LEFT + _ARROW / 2, level, direction + 180, BLUE, "wind-arrow")
            figure.text(_LEFT + _ARROW + 6, level, wind, va="center", color=BLUE, transform=None)

    description = f"Map of the turbines, north up, coloured by: {label}." + (f" {wind}." if wind else "")
    return picture(draw, description, width=width)


def _wind_label(direction: float) -> str:
    return f"Wind from {round(direction) % 360}° ({_COMPASS[round(direction / 45) % 8]})"


def _arrow(figure: Figure, x: float, y: float, bearing: float, colour: str, name: str) -> None:
    """An arrow centred on (x, y) that points towards `bearing`, clockwise from north."""
    dx, dy = _ARROW * np.sin(np.radians(bearing)), _ARROW * np.cos(np.radians(bearing))
    arrow = FancyArrow(
        x - dx / 2, y - dy / 2, dx, dy, width=2, head_width=8, head_length=9, length_includes_head=True
    )
    arrow.set(color=colour, linewidth=0, gid=name, transform=None)
    figure.add_artist(arrow)


def _names_that_fit(points: Array, names: Sequence[str], diameter: float, across: float) -> list[_Label]:
    """Labels to go above their dots, cut no shorter than it takes to show as many as can be. None if most collide."""
    if len(names) > _MOST_NAMES:
        return []
    choices = [
        _clear_labels(points, [short_label(name, room) for name in names], diameter, across)
        for room in _NAME_ROOMS
    ]
    labels = max(choices, key=len)
    return labels if len(labels) >= len(names) / 2 else []


def _clear_labels(points: Array, texts: Sequence[str], diameter: float, across: float) -> list[_Label]:
    """Those that touch no other label or dot, once moved inside a frame that is `across` points wide."""
    x, y = points.T
    half = np.array([label_width(text) for text in texts]) / 2
    centre = np.clip(x, half + 1 - across / 2, across / 2 - 1 - half)
    above = y - y[:, None]
    on_label = (np.abs(centre - centre[:, None]) < half + half[:, None] + 1) & (np.abs(above) < NAME_SIZE + 1)
    on_dot = (
        (np.abs(x - centre[:, None]) < half[:, None] + diameter / 2)
        & (above > 0)
        & (above < diameter + NAME_SIZE + 2)
    )
    clear = (on_label | on_dot).sum(axis=1) == 1  # each label meets itself
    return [
        _Label(texts[index], centre[index], y[index] + diameter / 2 + 2.5)
        for index in np.flatnonzero(clear).tolist()
    ]
