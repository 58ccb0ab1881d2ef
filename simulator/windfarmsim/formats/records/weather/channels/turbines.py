"""Whether several speeds without heights are those of turbines, which are averaged, or of a mast's sensors."""

import re
from collections.abc import Callable, Sequence
from os.path import commonprefix

from windfarmsim.errors import InputError, listed
from windfarmsim.formats.records.turbine_names import name_key
from windfarmsim.formats.records.weather.channels.channel import Channel
from windfarmsim.formats.remedies import option
from windfarmsim.formats.vocabulary.headings.layout import TURBINE_WORDS
from windfarmsim.formats.vocabulary.sensors import INSTRUMENT, derived
from windfarmsim.formats.vocabulary.spelling import simplify

TURBINE_PREFIX = re.compile(rf"t|.*(?:{'|'.join(TURBINE_WORDS)}|wec|turb|unit)(?:no|nr)?")
_SENSOR_PREFIX = re.compile(rf".*(?:{INSTRUMENT}|channel|boom|level|gate|range|bin|station|site)|ch|[hlz]")
_NUMBERED = re.compile(r"(?P<before>\D*)(?P<number>\d+)[a-z]?")
_MOST_SENSORS = 20  # of one mast or lidar
_MOST_BOOMS = 8
_USUAL_SENSORS = 3  # that so many speeds match the number of turbines says nothing


def of_turbines(
    speeds: Sequence[Channel],
    channels: Sequence[Channel],
    turbines: Sequence[str],
    source: str,
    same: Callable[[Channel, Channel], bool],
) -> list[Channel]:
    """Those of the `speeds` that belong to turbines; none if one speed is to be chosen instead.

    The evidence is a power under the same name among the `channels`, a name among the layout's `turbines`, or
    names such as turbines have. Speeds that could as well be sensors are an error, unless they are the same.
    """
    if any(each.height or not each.owner for each in speeds) or len({each.owner for each in speeds}) < 2:
        return []
    extras = derived({each.owner for each in speeds})
    speeds = [each for each in speeds if each.owner not in extras]
    producing = {name_key(each.owner) for each in channels if not each.role}
    counted = [each for each in speeds if each.owner.isdigit()]
    if not _count_turbines([each.owner for each in counted], len(turbines)):
        counted = []
    named = turbine_names([each.owner for each in speeds], turbines)
    found = [
        each for each in speeds if name_key(each.owner) in producing or each in counted or each.owner in named
    ]
    if len(found) > 1 and len({each.owner for each in found}) == len(found):
        return found
    if all(same(speeds[0], each) for each in speeds[1:]):
        return []
    names = [each.name for each in speeds]
    raise InputError(
        f"{source}: {listed(names)} could each be the wind speed, and nothing shows them to be turbines. Name one "
        f"with {option('columns', 'HEADING', of='wind_speed')}. If they are turbines, "
        f"{option('columns', _pattern(names), of='wind_speed')} takes their mean."
    )


def turbine_names(names: Sequence[str], turbines: Sequence[str]) -> set[str]:
    """The names that are more than a number and among the layout's `turbines`, or such as T1, WTG 4 or A07."""
    in_layout = set(map(simplify, turbines))
    sure = {name for name in names if not name.isdigit() and simplify(name) in in_layout}
    numbered = {
        name: match for name in names if (match := _NUMBERED.fullmatch(simplify(name))) and match["before"]
    }
    sure |= {name for name, match in numbered.items() if TURBINE_PREFIX.fullmatch(match["before"])}
    coded = {
        name: match
        for name, match in numbered.items()
        if len(match["number"]) > 1 and not _SENSOR_PREFIX.fullmatch(match["before"])
    }
    return sure if _may_be_booms(list(coded.values())) else sure | set(coded)


def _may_be_booms(codes: Sequence[re.Match[str]]) -> bool:
    """Whether letters and numbers may be a mast's booms and their heights, as N80 and S80 or A60 and B82 may."""
    heights = all(len(each["number"]) <= 3 and not each["number"].startswith("0") for each in codes)
    compass = all(re.fullmatch(r"[nsew]{1,3}|north|south|east|west", each["before"]) for each in codes)
    return (heights and len(codes) <= _MOST_BOOMS) or compass


def _count_turbines(numbers: Sequence[str], in_layout: int) -> bool:
    """Whether bare numbers are too many for sensors, as many as the turbines, or codes such as 101 and 102."""
    values = set(map(int, numbers))
    codes = all(len(each) > 2 for each in numbers) and any(each + 1 in values for each in values)
    return codes or len(numbers) > _MOST_SENSORS or len(numbers) == in_layout > _USUAL_SENSORS


def _pattern(names: Sequence[str]) -> str:
    """What names share at either end, with * between."""
    start = commonprefix(list(names))  # noqa: RUF071 (these are no paths)
    end = commonprefix([name[len(start) :][::-1] for name in names])[::-1]  # noqa: RUF071
    return f"{start}*{end}"
