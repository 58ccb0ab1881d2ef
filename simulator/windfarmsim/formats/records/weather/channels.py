"""Which columns or variables of a weather file hold the wind, and at what height."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windfarmsim.formats.records.tracks import Track
from windfarmsim.formats.vocabulary.headings.scada import QUANTITIES, WIND_SPEED
from windfarmsim.formats.vocabulary.headings.weather import COMPONENT_HEADING, COMPONENTS, VORTEX
from windfarmsim.formats.vocabulary.heights import height_in, without_height
from windfarmsim.formats.vocabulary.meaning import read_heading
from windfarmsim.formats.vocabulary.sensors import INSTRUMENT, NEUTRAL, unexplained
from windfarmsim.formats.vocabulary.spelling import simplify

ROLES = ("wind_speed", "wind_direction", "u", "v")
FASTEST = 75.0  # m/s; a mean above it is a fault or a marker


@dataclass(frozen=True)
class Channel:
    """A column or a variable at one level. `role` is one of `ROLES`, or empty for anything else.

    `owner` is what else its name says, such as a turbine. A lower `rank` is a surer name for the role.
    `words` are those of its name that nothing explains: they may make it another statistic or signal.
    """

    index: int
    label: tuple[str, ...]
    role: str = ""
    height: float | None = None
    unit: str = ""
    owner: str = ""
    rank: int = 0
    words: frozenset[str] = frozenset()

    @property
    def name(self) -> str:
        """The heading in one line."""
        return " ".join(self.label)


@dataclass(frozen=True)
class Reading:
    """Tracks of wind speed and direction, the `height` of the speeds, and notes."""

    tracks: list[Track]
    height: float | None
    notes: list[str]


def describe(index: int, label: tuple[str, ...]) -> Channel:
    """What the cells of a heading say."""
    if not label:
        return Channel(index, label)
    height = height_in(" ".join(label)) or None
    if letter := VORTEX.get(simplify(without_height(" ".join(label)))):
        return Channel(index, label, letter[0], height, letter[1])
    bare = simplify(re.sub(r"[(\[].*?[)\]]", "", without_height(label[0])))
    if match := COMPONENT_HEADING.fullmatch(bare):
        height = height or float(match["height"] or 0) or None
        return Channel(index, label, COMPONENTS[match["word"]], height, match["unit"] or "")
    heading = read_heading(label)
    if heading is None or heading.quantity not in ROLES or re.match(r"(?i)gen(erator)?\b", heading.owner):
        turbine = heading.owner if heading and heading.quantity == "power" else ""
        return Channel(index, label, "", height, owner=turbine, words=frozenset({simplify(" ".join(label))}))
    owner = NEUTRAL.sub(" ", without_height(heading.owner)).strip(" _-.,@")
    words = unexplained(owner)
    if heading.unit and simplify(heading.unit) not in QUANTITIES[heading.quantity].units:
        words |= {heading.unit}
    if heading.rank >= len(WIND_SPEED.headings) and not re.search(f"(?i){INSTRUMENT}", owner):
        words |= {simplify(owner)}  # only its unit makes it a speed, as with a vertical W
    return Channel(index, label, heading.quantity, height, heading.unit, owner, heading.rank, words)


def wind_tracks(found: Mapping[str, Sequence[Track]]) -> list[Track]:
    """Tracks of speed and direction from those of each role. What is missing comes from u and v."""
    tracks = [*found.get("wind_speed", ()), *found.get("wind_direction", ())]
    for u, v in zip(found.get("u", ()), found.get("v", ()), strict=True):
        speed = np.hypot(u.values, v.values)
        if "wind_speed" not in found:
            tracks.append(replace(u, values=speed))
        if "wind_direction" not in found:
            degrees = np.degrees(np.arctan2(-u.values, -v.values)) % 360
            degrees[(speed == 0) | (speed > FASTEST)] = np.nan
            tracks.append(replace(u, quantity="wind_direction", values=degrees))
    return tracks
