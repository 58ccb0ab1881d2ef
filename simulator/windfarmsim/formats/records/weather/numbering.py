"""Whether the numbers in names such as WS100 and ws_3 are heights or count turbines."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from windfarmsim.errors import InputError, listed
from windfarmsim.formats.records.weather.channels import Channel
from windfarmsim.formats.vocabulary.headings.layout import TURBINE_WORDS
from windfarmsim.formats.vocabulary.sensors import INSTRUMENT
from windfarmsim.formats.vocabulary.spelling import simplify

_NUMBERED = re.compile(
    rf"(?:(?:{INSTRUMENT}|ch\d+)[\W_]*)*(?P<before>\D*)(?P<number>\d+(?:\.\d+)?)"
    r"(?![\W_]*(?:hpa|mb|cm|hz|h|min|sec)\b)(?:[\W_]+\d|\D*)",
    re.IGNORECASE,
)
_SECOND = re.compile(r"(?P<before>\D*\d+[^\d.]+)(?P<number>\d+(?:\.\d+)?)\D*")
_TURBINE = re.compile(rf"t|.*(?:{'|'.join(TURBINE_WORDS)}|wec|turb|unit)(?:no|nr)?")
_LOWEST, _HIGHEST = 10, 300  # m, for the top of a mast


def with_bare_heights(channels: Sequence[Channel], columns: Mapping[str, str], source: str) -> list[Channel]:
    """Take the numbers in names as heights where they are. A doubt is an error unless `columns` settles it."""

    def numbered(role: str) -> dict[int, re.Match[str]]:
        return {
            each.index: match
            for each in channels
            if each.role == role and not each.height and (match := _NUMBERED.fullmatch(each.owner))
            if not _TURBINE.fullmatch(simplify(match["before"]))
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
            "could be heights or turbines. Name one in `columns`, as in {wind_speed: HEADING}, or write "
            "heights like ws_80m and turbines like T80_ws."
        )
    if not heights:
        return list(channels)
    found = {at: float(match["number"]) for at, match in speeds.items()}
    levels = {at: float(match["number"]) for at, match in vanes.items() if not match["before"]}
    if _LOWEST <= max(levels.values(), default=0) <= _HIGHEST:
        found |= levels
    return [replace(each, height=found.get(each.index, each.height)) for each in channels]


def _are_heights(names: Collection[re.Match[str]]) -> bool | None:
    """True for a few mostly round numbers far apart, False for those that count, and None in doubt."""
    numbers = {float(name["number"]) for name in names}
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
