"""Read every layout and turbine file under a folder, and print what was found in each.

python validation/measurements/read_files.py FOLDER

Each file is offered to both readers. Those that neither takes, such as time series, are listed at the end.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from windfarmsim.errors import InputError
from windfarmsim.farm.turbine import TurbineType
from windfarmsim.formats.farms.curves.reading import read_turbine
from windfarmsim.formats.farms.layouts.reading import read_farm_turbines, read_layout


def layout_cells(path: Path) -> list[str]:
    """The count, the median distance to the nearest neighbour, and the ratings that the file gives."""
    layout = read_layout(path, coincident=True)
    distance = np.hypot(layout.x[:, None] - layout.x, layout.y[:, None] - layout.y)
    np.fill_diagonal(distance, np.inf)
    ratings = [sheet.turbine().rated_power for sheet in read_farm_turbines(path).values()]
    ratings += [] if layout.rated_power is None else layout.rated_power.tolist()
    extremes = sorted({min(ratings), max(ratings)}) if ratings else []
    spacing = np.median(distance.min(axis=1))
    return [str(len(layout)), f"{spacing:.0f}", " to ".join(f"{rating:.0f}" for rating in extremes)]


def turbine_cells(path: Path) -> list[str]:
    """The sizes, with a star on those that were estimated, and the curve's range, density and thrust."""
    turbine = read_turbine(path)
    working = turbine.wind_speed[turbine.power > 0]
    return [
        f"{turbine.rated_power:.0f}",
        size(turbine, "rotor_diameter"),
        size(turbine, "hub_height"),
        f"{working[0]:.3g} to {working[-1]:.3g}",
        f"{turbine.air_density:g}",
        "generic" if turbine.thrust_coefficient is None else "tabulated",
    ]


def size(turbine: TurbineType, key: str) -> str:
    """A length in metres, starred if a note asks for the real one."""
    return f"{getattr(turbine, key):g}" + "*" * any(f"Set `{key}`" in note for note in turbine.notes)


def readable(files: list[Path], cells: Callable[[Path], list[str]]) -> Iterator[tuple[Path, list[str]]]:
    """The files that a reader takes, with their cells."""
    for path in files:
        try:
            yield path, cells(path)
        except InputError:
            continue


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    tables = {
        "Layout | Turbines | Spacing (m) | Rating (kW)": layout_cells,
        "Turbine | Rating (kW) | Rotor (m) | Hub (m) | Producing (m/s) | Density (kg/m³) | Thrust": turbine_cells,
    }
    unread = set(files)
    for head, cells in tables.items():
        print(f"| {head} |\n|{'---|' * (head.count('|') + 1)}")
        for path, row in readable(files, cells):
            unread.discard(path)
            print(f"| {path.relative_to(folder)} | {' | '.join(row)} |")
        print()
    print("* Estimated, as the file does not state it.\n\nNeither a layout nor a turbine:")
    for path in sorted(unread):
        print(f"- {path.relative_to(folder)}")


if __name__ == "__main__":
    main()
