"""Which of a weather file's channels to read: the plainest at the nearest height."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from windfarmsim.errors import InputError, listed, suggest
from windfarmsim.formats.records.weather.channels import ROLES, Channel
from windfarmsim.formats.tables.long_table import NoSeriesError
from windfarmsim.formats.vocabulary.meaning import stated_unit
from windfarmsim.formats.vocabulary.spelling import columns_named

Same = Callable[[Channel, Channel], bool]


def choose(
    channels: Sequence[Channel], columns: Mapping[str, str], height: float, source: str, same: Same
) -> tuple[dict[str, Channel], list[str]]:
    """The channel for each role that is needed, and notes. The speed is the first, or else u and v are.

    `same` tells whether two channels hold the same values.
    """
    by_role = {role: [each for each in channels if each.role == role] for role in ROLES}
    for role in columns.keys() & set(ROLES):
        by_role[role] = _named(channels, role, columns[role], source)
    components = bool(columns.keys() & {"u", "v"})
    pairs = [each for each in by_role["u"] if any(v.height == each.height for v in by_role["v"])]
    if components and not pairs:
        raise InputError(f"{source}: u and v must both be there, at one height. Name both in `columns`.")
    speeds = pairs if components else by_role["wind_speed"] + pairs
    if "wind_speed" in columns:
        speeds = by_role["wind_speed"]
    if not speeds:
        raise NoSeriesError(
            f"{source}: neither a wind speed nor u and v were recognised among "
            f"{listed([each.name for each in channels if each.label], 12)}. Name them in `columns`, "
            "as in {wind_speed: HEADING} or {u: HEADING, v: HEADING}."
        )
    speed, notes = _nearest(speeds, height, "wind_speed", source, same)
    chosen = {speed.role: speed}
    directions = pairs if components else by_role["wind_direction"] + pairs
    if "wind_direction" in columns:
        directions = by_role["wind_direction"]
    if directions and (speed.role != "u" or "wind_direction" in columns):
        own = [each for each in directions if (each.owner, each.height) == (speed.owner, speed.height)]
        direction, more = _nearest(
            own if speed.owner and own else directions, speed.height or height, "wind_direction", source, same
        )
        notes += more
        chosen[direction.role] = direction
    if "u" in chosen:
        chosen["v"] = next(each for each in by_role["v"] if each.height == chosen["u"].height)

    heights = sorted({each.height for each in speeds if each.height})
    if speed.height and heights[1:]:
        notes.append(
            f"The weather file has wind at {', '.join(f'{each:g}' for each in heights)} m; "
            f"{speed.height:g} m was read, as the nearest to {height:g} m."
        )
    parts = []
    for role, each in chosen.items():
        unit = each.unit or stated_unit(each.label, "wind_speed") or role == "wind_direction"
        parts.append(f"{role.replace('_', ' ')} from '{each.name}'{'' if unit else ' (m/s assumed)'}")
    return chosen, [f"Weather: {', '.join(parts)}.", *notes]


def _named(channels: Sequence[Channel], role: str, name: str, source: str) -> list[Channel]:
    found = [channels[at] for at in columns_named(name, [each.label for each in channels])]
    if not found:
        choices = suggest(name, [each.name for each in channels if each.label])
        raise NoSeriesError(f"{source}: there is no '{name}' for {role}. {choices[:400]}")
    return [replace(each, role=role) for each in found]


def _nearest(
    channels: Sequence[Channel], height: float, role: str, source: str, same: Same
) -> tuple[Channel, list[str]]:
    """The channel with a plain name or else the plainest nearest to `height`, the higher of two as near.

    Any other that has as good a claim is an error, unless it is only a second sensor or holds the same.
    """
    plain = [each for each in channels if not (each.height or each.owner or each.words or each.role == "u")]
    heights = sorted({each.height for each in channels if each.height}, reverse=True)
    level = min(heights, key=lambda each: abs(each - height), default=None)
    there = plain or [each for each in channels if each.height == level]

    def order(each: Channel) -> tuple[int, bool]:
        return len(each.words), each.role == "u"

    best = min(there, key=lambda each: (order(each), each.rank))
    tied = [each for each in there if each is not best and order(each) == order(best)]
    rivals = [each for each in tied if each.words != best.words or each.name == best.name]
    elsewhere = [each for each in channels if each.height not in (None, best.height)]
    rivals += [each for each in elsewhere if each.words < best.words]
    if plain and role == "wind_speed":  # which is the nearer cannot be told
        rivals += [each for each in elsewhere if not each.words and each.role == role]
    if rivals := [each for each in rivals if not same(best, each)]:
        names = [each.name for each in (best, *rivals)]
        advice = f"Name one in `columns`, as in {{{'u: HEADING, v' if best.role == 'u' else role}: HEADING}}"
        raise InputError(
            f"{source}: {listed(names)} could each be the {role.replace('_', ' ')} at {height:g} m, and they "
            f"differ. {advice if len(set(names)) > 1 else 'Rename or remove one'}."
        )
    note = f"'{best.name}' was read and not {listed([each.name for each in tied])}; `columns` changes that."
    return best, [note] if tied else []
