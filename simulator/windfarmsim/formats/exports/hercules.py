"""Hercules: the wind input of its wind farm, with the turbines numbered in the layout's order."""

import json
from pathlib import Path

import numpy as np

from windfarmsim.formats.exports.delimited import iso_stamps, write_columns
from windfarmsim.formats.exports.folder import ExportFolder
from windfarmsim.formats.exports.profiles import Profiles

_FILE = "wind_input.csv"
FILES = (_FILE,)


def columns(count: int) -> tuple[str, ...]:
    """The headings that Hercules looks for."""
    return tuple(f"ws_{number:03}" for number in range(count))


def write(profiles: Profiles, folder: ExportFolder) -> list[str]:
    """The direction, and the speed at each turbine."""
    blocks = ([iso_stamps(block.time, "Z"), block.direction, *block.values] for block in profiles.blocks())
    write_columns(folder / _FILE, ["time_utc", "wd_mean", *profiles.names], blocks, decimals=4)
    direction = np.concatenate([np.asarray(block.direction, np.float32) for block in profiles.blocks()])
    if not (np.abs(np.diff(direction)) > 180).any():
        return []
    return [
        "The direction passes through north. Hercules interpolates wd_mean as a plain number, "
        "so for one step at each passage it will see the wind swing round through south."
    ]


def usage(profiles: Profiles, out: Path) -> list[str]:
    """YAML, for the input file of Hercules."""
    return [
        "wind_farm:  # its FLORIS layout must list the turbines in the order of elements.csv",
        f"  wind_input_filename: {json.dumps(str(out / _FILE), ensure_ascii=False)}",
    ]
