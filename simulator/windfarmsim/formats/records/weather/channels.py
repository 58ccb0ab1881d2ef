"""Which columns or variables of a weather file hold the wind, and at what height."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windfarmsim.formats.vocabulary.headings.scada import QUANTITIES
from windfarmsim.formats.vocabulary.headings.scada import WIND_SPEED
from windfarmsim.formats.vocabulary.meaning import read_heading
from windfarmsim.formats.vocabulary.sensors import INSTRUMENT
from windfarmsim.formats.vocabulary.sensors import NEUTRAL
from windfarmsim.formats.vocabulary.sensors import unexplained
from windfarmsim.formats.records.tracks import Track
from windfarmsim.formats.vocabulary.spelling import simplify

ROLES = ("wind_speed", "wind_direction", "u", "v")
FASTEST = 75.0  # m/s; a mean above it is a fault or a marker

_HEIGHT = re.compile(
    r"(?<![\d.])(\d{1,3}(?:\.\d+)?)[ _]?(?:[mM](?:et(?:er|re)s?)?|([fF](?:ee|oo)?[tT]))(?![a-z/]|IN| s\b)"
)
_FOOT = 0.3048
_VORTEX = {"mms": ("wind_speed", "m/s"), "ddeg": ("wind_direction", "deg")}
_COMPONENT = re.compile(
    r"(?:wind(?:speed)?)?(u|v|eastward|northward|zonal|meridional)(?:component|comp|grd)?(?:of)?(?:wind)?"
    rf"(?:at)?(\d{{1,3}})?(?:avg|mean)?({'|'.join(WIND_SPEED.units)})?"
)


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
    stated = _HEIGHT.search(" ".join(label))
    height = (float(stated[1]) or None) if stated else None
    if height and stated and stated[2]:
        height = round(height * _FOOT, 1)
    if letter := _VORTEX.get(simplify(_HEIGHT.sub(" ", " ".join(label)))):
        return Channel(index, label, letter[0], height, letter[1])
    bare = simplify(re.sub(r"[(\[].*?[)\]]", "", _HEIGHT.sub(" ", label[0])))
    if match := _COMPONENT.fullmatch(bare):
        role = "u" if match[1] in ("u", "eastward", "zonal") else "v"
        return Channel(index, label, role, height or float(match[2] or 0) or None, match[3] or "")
    heading = read_heading(label)
    if heading is None or heading.quantity not in ROLES or re.match(r"(?i)gen(erator)?\b", heading.owner):
        turbine = heading.owner if heading and heading.quantity == "power" else ""
        return Channel(index, label, "", height, owner=turbine, words=frozenset({simplify(" ".join(label))}))
    owner = NEUTRAL.sub(" ", _HEIGHT.sub(" ", heading.owner)).strip(" _-.,@")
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
