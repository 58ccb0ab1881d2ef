"""WAsP's observed wind climate (.tab).

Under a line of description come the latitude, longitude and height; the number of sectors, a factor on the
speeds and an offset to the directions; and each sector's frequency. Every further line has the upper limit of a
speed bin, and that bin's share within each sector. A table of counts may lack the sectors' frequencies.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError, about
from windfarmsim.formats.climates.sectors import Sectors, from_histogram
from windfarmsim.formats.tables.cells.numbers import parse_number
from windfarmsim.formats.text import MEGABYTE, read_text

MAX_BYTES = MEGABYTE

_FULLEST_LAST_BIN = 0.02


def is_tab(path: Path, encoding: str | None = None) -> bool:
    """Whether a file starts as a .tab file does. The suffix will not do: tab-separated tables have it too."""
    try:
        rows = [_numbers(line) for _, line in _lines(read_text(path, MAX_BYTES, encoding).content)[:3]]
    except InputError:
        return False
    if len(rows) < 3 or not all(rows[:3]):
        return False
    return len(rows[0]) == 3 and len(rows[1]) in (3, 4) and len(rows[2]) - rows[1][0] in (0, 1)


def read_tab(path: Path, encoding: str | None, unit: float) -> Sectors:
    """Read the histograms, whose speeds times `unit` are in m/s, and fit a Weibull distribution to each."""
    text = read_text(path, MAX_BYTES, encoding)
    lines = _lines(text.content)

    def row(index: int, counts: tuple[int, ...], label: str) -> Array:
        if index >= len(lines):
            raise InputError(f"{path}: the file ends before {label}; it may have been cut short.")
        number, line = lines[index]
        if len(values := _numbers(line)) not in counts:
            raise InputError(
                f"{path}, line {number}: a WAsP .tab file has {counts[0]} numbers here: {label}."
            )
        return np.array(values)

    lat, lon, height = row(0, (3,), "latitude, longitude and height")
    sectors, factor, offset, *flag = row(
        1, (3, 4), "the number of sectors, a speed factor and a direction offset"
    )
    count = int(sectors)
    if any(flag) or count != sectors or count < 1:
        raise InputError(
            f"{path}, line {lines[1][0]}: this is not the histogram form of a .tab file. "
            "Export that, or a table of direction, frequency, A and k."
        )
    rose = row(2, (count, count + 1), "the frequency of each sector")
    first = 3 if len(rose) == count else 2
    label = "a wind speed, and its frequency in each sector"
    table = np.array([row(index, (count + 1,), label) for index in range(first, max(len(lines), first + 2))])
    limits, shares = table[:, 0], table[:, 1:].T
    edges = np.append(0, limits) * factor * unit
    if limits[0] == 0:  # calms, in a bin of their own
        edges, shares = edges[1:], np.column_stack([shares[:, :2].sum(axis=1), shares[:, 2:]])

    with about(path):
        frequency = _weighted(shares, rose) if first == 3 and rose.any() else shares
        if count == 1:  # the same wind from every side
            frequency, count = np.tile(frequency, (2, 1)), 2
        found = from_histogram(offset + np.arange(count) * 360 / count, edges, frequency)
    in_degrees = abs(lat) <= 90 and abs(lon) <= 360 and lat and lon
    return replace(
        found,
        height=float(height) if height > 0 else None,
        place=(float(lat), float(lon)) if in_degrees else None,
        notes=(*text.notes, *_cut_short(shares, path), *found.notes),
    )


def _weighted(shares: Array, rose: Array) -> Array:
    """Each sector's histogram, scaled to that sector's frequency."""
    totals = shares.sum(axis=1)
    if (empty := np.flatnonzero((totals == 0) & (rose > 0))).size:
        raise InputError(f"sector {empty[0] + 1} has a frequency but no speeds. Export the file again.")
    return shares * (rose / np.where(totals == 0, 1, totals))[:, None]


def _cut_short(shares: Array, path: Path) -> list[str]:
    """A note if the last bin is so full that faster ones must be missing."""
    if shares[:, -1].sum() < _FULLEST_LAST_BIN * shares.sum():
        return []
    return [
        f"{path.name} ends at a speed that is still common. If it was cut short, the climate is too calm."
    ]


def _lines(content: str) -> list[tuple[int, str]]:
    """The numbered lines under the description, which may be blank, without the empty ones."""
    return [(number, line) for number, line in enumerate(content.split("\n")[1:], 2) if line.strip(" \t;,")]


def _numbers(line: str) -> list[float]:
    """The numbers on a line, or none if it holds anything else. A comma is a decimal mark between spaces."""
    cells = re.findall(r"[^\s;]+", line)
    if len(cells) == 1 or any(cell.endswith(",") for cell in cells):
        cells = re.findall(r"[^\s;,]+", line)
    numbers = [parse_number(cell.replace(",", ".")) for cell in cells]
    values = [each.value(".") for each in numbers if each and not each.unit]
    return [value for value in values if value is not None] if len(values) == len(cells) else []
