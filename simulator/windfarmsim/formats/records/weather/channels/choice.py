"""Which of a weather file's channels to read: the plainest at the nearest height, or those of the turbines."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from windfarmsim.errors import InputError, listed, suggest
from windfarmsim.formats.records.weather.channels.channel import ROLES, Channel
from windfarmsim.formats.records.weather.channels.numbering import with_bare_heights
from windfarmsim.formats.records.weather.channels.turbines import of_turbines
from windfarmsim.formats.remedies import option
from windfarmsim.formats.tables.long_table import NoSeriesError
from windfarmsim.formats.vocabulary.headings.weather import WIND_LIKE
from windfarmsim.formats.vocabulary.meaning import read_heading
from windfarmsim.formats.vocabulary.spelling import columns_named

Same = Callable[[Channel, Channel], bool]


@dataclass(frozen=True)
class Choice:
    """The channels to `read` for each role, those `left_out`, and notes on the choice.

    The first role is the speed, or else u. A role has several channels only if they are to be averaged.
    """

    read: Mapping[str, tuple[Channel, ...]]
    left_out: tuple[Channel, ...]
    notes: tuple[str, ...]

    @property
    def speed(self) -> Channel:
        """The channel whose level is that of the series."""
        return next(iter(self.read.values()))[0]

    def at_height(self, height: float, presumed: bool = False) -> "Choice":
        """The same, with a height that the headings do not give."""
        read = {
            role: tuple(replace(each, height=height, presumed=presumed) for each in channels)
            for role, channels in self.read.items()
        }
        return replace(self, read=read)


def choose(
    channels: Sequence[Channel],
    columns: Mapping[str, str],
    height: float,
    turbines: Sequence[str],
    source: str,
    same: Same,
) -> Choice:
    """The channels that the user names in `columns`, or else the wind nearest to `height` metres.

    `turbines` are the names in the layout, and `same` tells whether two channels hold the same values.
    """
    channels = with_bare_heights(channels, columns, source)
    by_role = {role: [each for each in channels if each.role == role and not each.pressure] for role in ROLES}
    by_role |= {
        role: named_channels(channels, role, name, source) for role, name in columns.items() if role in ROLES
    }
    if _is_pattern(columns.get("wind_speed", ""), channels):
        averaged = by_role["wind_speed"]
    else:
        named = columns.keys() & {"wind_speed", "u", "v"}
        averaged = [] if named else of_turbines(by_role["wind_speed"], channels, turbines, source, same)
    if averaged:
        read, notes = _for_mean(averaged, by_role["wind_direction"], columns, height, source, same)
    else:
        read, notes = _at_one_level(by_role, channels, columns, height, source, same)
    used = {each.index for group in read.values() for each in group}
    left_out = tuple(each for each in channels if each.label and each.index not in used)
    choice = Choice(read, left_out, ())
    return replace(choice, notes=(*notes, *_left_out_notes(choice, notes)))


def _is_pattern(name: str, channels: Sequence[Channel]) -> bool:
    return "*" in name and all(each.name != name for each in channels)


def named_channels(channels: Sequence[Channel], role: str, name: str, source: str) -> list[Channel]:
    """The channels that the user's `name` or pattern means, in this role."""
    if _is_pattern(name, channels):
        pattern = name.replace("[", "[[]")
        found = [each for each in channels if each.label and fnmatchcase(each.name, pattern)]
    else:
        found = [channels[at] for at in columns_named(name, [each.label for each in channels])]
    if not found:
        choices = suggest(name, [each.name for each in channels if each.label])
        raise NoSeriesError(f"{source}: there is no '{name}' for {role}. {choices[:400]}")
    return [each.in_role(role) for each in found]


def _for_mean(
    speeds: Sequence[Channel],
    directions: Sequence[Channel],
    columns: Mapping[str, str],
    height: float,
    source: str,
    same: Same,
) -> tuple[dict[str, tuple[Channel, ...]], list[str]]:
    """Speeds to average, with the directions of the same turbines or else the plainest direction."""
    if len({each.height for each in speeds}) > 1:
        raise InputError(
            f"{source}: {listed([each.name for each in speeds])} are at different heights, so they cannot be "
            f"averaged. Name one with {option('columns', 'HEADING', of='wind_speed')}."
        )
    read = {"wind_speed": tuple(speeds)}
    owners = {each.owner for each in speeds}
    own = tuple(each for each in directions if each.owner in owners)
    if _is_pattern(columns.get("wind_direction", ""), directions):
        own = tuple(directions)
    if own or not directions:
        return read | ({"wind_direction": own} if own else {}), []
    direction, notes = _nearest(directions, height, "wind_direction", source, same)
    return read | {"wind_direction": (direction,)}, notes


def _at_one_level(
    by_role: Mapping[str, Sequence[Channel]],
    channels: Sequence[Channel],
    columns: Mapping[str, str],
    height: float,
    source: str,
    same: Same,
) -> tuple[dict[str, tuple[Channel, ...]], list[str]]:
    """One channel for each role that is needed. A u stands for itself and its v."""
    partners = {u.index: v for u in by_role["u"] if (v := _partner(u, by_role["v"]))}
    pairs = [u for u in by_role["u"] if u.index in partners]
    components = bool(columns.keys() & {"u", "v"})
    if components and not pairs:
        raise InputError(
            f"{source}: u and v must both be there, at one height. Name both in {option('columns')}."
        )

    def candidates(role: str) -> list[Channel]:
        return list(by_role[role]) if role in columns else pairs if components else [*by_role[role], *pairs]

    speeds, directions = candidates("wind_speed"), candidates("wind_direction")
    if not speeds:
        raise _no_wind(channels, source)
    speed, notes = _nearest(speeds, height, "wind_speed", source, same)
    chosen = {speed.role: speed}
    if directions and (speed.role != "u" or "wind_direction" in columns):
        own = [each for each in directions if (each.owner, each.height) == (speed.owner, speed.height)]
        direction, more = _nearest(
            own if speed.owner and own else directions, speed.height or height, "wind_direction", source, same
        )
        notes += more
        chosen[direction.role] = direction
    if "u" in chosen:
        chosen["v"] = partners[chosen["u"].index]
    heights = sorted({each.height for each in speeds if each.height})
    if speed.height and heights[1:]:
        notes.append(
            f"The weather file has wind at {', '.join(f'{each:g}' for each in heights)} m; "
            f"{speed.height:g} m was read, as the nearest to {height:g} m."
        )
    if speed.pressure:
        notes.append(f"'{speed.name}' is the wind at {speed.pressure:g} hPa, which is no fixed height.")
    return {role: (each,) for role, each in chosen.items()}, notes


def _partner(u: Channel, candidates: Sequence[Channel]) -> Channel | None:
    """The v at the level of a u; of several, that whose name is most like it."""
    there = [v for v in candidates if (v.height, v.pressure) == (u.height, u.pressure)]
    return min(there, key=lambda v: (v.owner != u.owner, v.name[1:] != u.name[1:]), default=None)


def _no_wind(channels: Sequence[Channel], source: str) -> NoSeriesError:
    if aloft := [each for each in channels if each.role and each.pressure]:
        return NoSeriesError(
            f"{source}: its wind is on pressure levels, which are no heights above the ground: "
            f"{listed([each.name for each in aloft])}. Download the wind at a height, such as ERA5's u100 and "
            f"v100 or MERRA-2's U50M and V50M. Or name u and v of one level in {option('columns')}, and give its `height`."
        )
    return NoSeriesError(
        f"{source}: neither a wind speed nor u and v were recognised among "
        f"{listed([each.name for each in channels if each.label], 12)}. Name it with "
        f"{option('columns', 'HEADING', of='wind_speed')}, or name u and v in the same way."
    )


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
    rivals += [each for each in tied if each.pressure != best.pressure]
    elsewhere = [each for each in channels if each.height not in (None, best.height)]
    rivals += [each for each in elsewhere if each.words < best.words]
    if plain and role == "wind_speed":  # which is the nearer cannot be told
        rivals += [each for each in elsewhere if not each.words and each.role == role]
    if rivals := [each for each in dict.fromkeys(rivals) if not same(best, each)]:
        names = [each.name for each in (best, *rivals)]
        advice = f"Name one with {option('columns', 'HEADING', of=best.role)}" + ", and v likewise" * (
            best.role == "u"
        )
        raise InputError(
            f"{source}: {listed(names)} could each be the {role.replace('_', ' ')} at {height:g} m, and they "
            f"differ. {advice if len(set(names)) > 1 else 'Rename or remove one'}."
        )
    note = f"'{best.name}' was read and not {listed([each.name for each in tied])}; {option('columns')} changes that."
    return best, [note] if tied else []


def _left_out_notes(choice: Choice, notes: Sequence[str]) -> list[str]:
    """Name what could be taken for the wind and is not read, unless `notes` do or it is at another height."""
    unsaid = [each for each in choice.left_out if all(f"'{each.name}'" not in note for note in notes)]
    aloft = [each.name for each in unsaid if each.role and each.pressure]
    likely = [
        each.name
        for each in unsaid
        if (each.role or (WIND_LIKE.search(each.name) and read_heading(each.label))) and not each.pressure
        if not (each.role and each.height and choice.speed.height not in (None, each.height))
    ]
    return [
        f"Left out of the weather{why}: {listed(list(dict.fromkeys(names)))}."
        for why, names in ((", as on pressure levels", aloft), ("", likely))
        if names
    ]
