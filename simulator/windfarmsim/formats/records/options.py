"""What a user can say about measured files, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta, tzinfo
from numbers import Real

from windfarmsim.durations import YEAR, parse_duration
from windfarmsim.errors import InputError, about, suggest
from windfarmsim.formats.records.time.row_times import POSITIONS
from windfarmsim.formats.records.time.stamps import SECOND
from windfarmsim.formats.records.time.zones import parse_zone
from windfarmsim.formats.vocabulary.headings.scada import QUANTITIES
from windfarmsim.formats.vocabulary.spelling import simplify


@dataclass(frozen=True)
class Options:
    """The arguments of `read_measurements`, with `step` in nanoseconds."""

    columns: Mapping[str, str]
    units: Mapping[str, str]
    zone: tzinfo | None
    day_first: bool | None
    stamps: str | None
    step: int | None


def check_options(
    columns: Mapping[str, str] | None,
    units: Mapping[str, str] | None,
    timezone: str | tzinfo | None,
    day_first: bool | None,
    stamps: str | None,
    step: float | str | timedelta | None,
) -> Options:
    """The options, or an error about the first that is wrong."""
    columns = _mapping("columns", columns, ["time", "turbine", *QUANTITIES])
    units = _mapping("units", units, list(QUANTITIES))
    for name, unit in units.items():
        if simplify(unit) not in QUANTITIES[name].units:
            raise InputError(f"the unit '{unit}' of {name} is not known; use {QUANTITIES[name].unit_advice}.")
    if stamps not in (None, *POSITIONS):
        raise InputError(f"stamps is '{stamps}'; give start, middle or end.")
    if day_first not in (None, True, False):
        raise InputError(f"day_first is '{day_first}'; give True or False.")
    zone = timezone if timezone is None or isinstance(timezone, tzinfo) else parse_zone(str(timezone))
    return Options(columns, units, zone, day_first, stamps, None if step is None else step_nanoseconds(step))


def _mapping(label: str, given: Mapping[str, str] | None, names: list[str]) -> dict[str, str]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{label} must be a mapping whose keys are among {', '.join(names)}.")
    for name in given or ():
        if name not in names:
            raise InputError(f"{label}: '{name}' is not known. {suggest(name, names)}")
    return {name: str(value) for name, value in (given or {}).items()}


def step_nanoseconds(step: float | str | timedelta) -> int:
    """A user's `step`, checked."""
    with about("step"):
        seconds = step.total_seconds() if isinstance(step, timedelta) else parse_duration(step)
    if not isinstance(seconds, Real) or not 1e-3 <= float(seconds) <= YEAR:
        raise InputError(f"step is '{step}'; give a duration from 1 ms to a year, such as '10 min'.")
    return round(float(seconds) * SECOND)
