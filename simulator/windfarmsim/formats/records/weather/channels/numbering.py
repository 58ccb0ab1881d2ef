"""Whether the numbers in names such as WS100 and ws_3 are heights or count turbines."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from windfarmsim.errors import InputError, listed
from windfarmsim.formats.records.weather.channels.channel import Channel
from windfarmsim.formats.records.weather.channels.turbines import TURBINE_PREFIX
from windfarmsim.formats.remedies import option
from windfarmsim.formats.vocabulary.headings.weather import STANDARD_PRESSURES
from windfarmsim.formats.vocabulary.sensors import INSTRUMENT
from windfarmsim.formats.vocabulary.spelling import simplify

_NUMBERED = re.compile(
    rf"(?:(?:{INSTRUMENT}|ch\d+)[\W_]*)*(?P<before>\D*)(?P<number>\d+(?:\.\d+)?)"
    r"(?![\W_]*(?:hpa|mb|cm|hz|h|min|sec)\b)(?:[\W_]+\d|\D*)",
    re.IGNORECASE,
)
_SECOND = re.compile(r"(?P<before>\D*\d+[^\d.]+)(?P<number>\d+(?:\.\d+)?)\D*")
_LOWEST, _HIGHEST = 10, 300  # m, for the top of a mast; a model's levels go on above it


def with_bare_heights(channels: Sequence[Channel], columns: Mapping[str, str], source: str) -> list[Channel]:
    """Take the numbers in names as heights where they are. A doubt is an error unless `columns` settles it."""

    def numbered(role: str) -> dict[int, re.Match[str]]:
        return {
            each.index: match
            for each in channels
            if each.role == role and not (each.height or each.pressure)
            if (match := _NUMBERED.fullmatch(each.owner))
            and not TURBINE_PREFIX.fullmatch(simplify(match["before"]))
        }

    speeds, vanes = numbered("wind_speed"), numbered("wind_direction")
    producing = {each.owner for each in channels if not each.role}
    if any(match.string in producing for match in speeds.values()):
        return list(channels)
    heights = _are_heights(speeds.values()) if speeds else True
    doubtful = [each.name for each in channels if each.index in speeds]
    # A sensor's or a turbine's number may come first, as in WS1_80.
    last = {
        each.name: match
        for each in channels
        if each.role == "wind_speed" and not each.height and (match := _SECOND.fullmatch(each.owner))
    }
    if last and not (speeds and heights) and _are_heights(last.values()) is None:
        heights, doubtful = None, list(last)
    if heights is None and not columns.keys() & {"wind_speed", "u", "v"}:
        raise InputError(
            f"{source}: the numbers in {listed(doubtful)} "
            f"could be heights or turbines. Name one with {option('columns', 'HEADING', of='wind_speed')}, or write "
            "heights like ws_80m and turbines like T80_ws."
        )
    if not heights:
        return list(channels)
    found = {at: float(match["number"]) for at, match in speeds.items()}
    levels = {at: float(match["number"]) for at, match in vanes.items() if not match["before"]}
    if any(_LOWEST <= level <= _HIGHEST for level in levels.values()):
        found |= levels
    # One number alone, such as that of ws_37, may as well be a turbine's.
    presumed = len({found[at] for at in speeds}) == 1 and any(found[at] % 10 for at in speeds)
    return [
        replace(each, height=found[each.index], presumed=presumed) if each.index in found else each
        for each in channels
    ]


def _are_heights(names: Collection[re.Match[str]]) -> bool | None:
    """True for a few mostly round numbers far apart, False for those that count, and None in doubt."""
    numbers = {float(name["number"]) for name in names}
    aloft = {each for each in numbers if each > _HIGHEST}
    if aloft and aloft <= set(STANDARD_PRESSURES) and min(numbers) >= min(STANDARD_PRESSURES):
        return None  # metres or hPa
    if aloft != numbers and not any(each % 10 for each in aloft):
        numbers -= aloft
    top, span = max(numbers), max(numbers) - min(numbers) + 1
    coded = any(name["before"] or name["number"][0] == "0" for name in names)  # such as B12 or 07
    if not _LOWEST <= top <= _HIGHEST or any({each + 1, each + 2} <= numbers for each in numbers):
        return False
    if len(numbers) == 1:
        return not coded
    rounded = sum(each % 5 == 0 or each == 2 for each in numbers)
    if top >= 20 and span >= 5 * len(numbers) and 2 * rounded >= len(numbers) + (top < 40):
        return None if coded else True
    return False if coded or (top < 20 and span <= 2 * len(numbers)) else None
