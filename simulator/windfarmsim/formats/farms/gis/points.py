"""What every GIS format comes down to: points with attributes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from windfarmsim.errors import InputError, listed, suggest
from windfarmsim.formats.farms.coordinates import StatedCrs
from windfarmsim.formats.remedies import option


class Point(NamedTuple):
    """`x` is east or longitude, and `y` north or latitude."""

    x: float
    y: float
    attributes: Mapping[str, object]


@dataclass(frozen=True)
class Points:
    """The points of a file in the format `kind`. `others` counts its features that are lines, areas or empty."""

    kind: str
    points: Sequence[Point]
    others: int
    crs: StatedCrs | None
    notes: tuple[str, ...] = ()


def chosen_layer(path: Path, layers: Sequence[str], sheet: str | None) -> str:
    """The layer of points that `sheet` names, or the only one."""
    if sheet is not None and sheet not in layers:
        raise InputError(f"{path}: there is no layer of points named '{sheet}'. {suggest(sheet, layers)}")
    if sheet is None and len(layers) > 1:
        raise InputError(
            f"{path}: the layers {listed(layers)} all hold points. Name the turbines' one as in "
            f"{option('sheet', layers[0])}."
        )
    return layers[0] if sheet is None else sheet
