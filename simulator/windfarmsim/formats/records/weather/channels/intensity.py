"""The channel that gives the turbulence intensity: the intensity itself, or the standard deviation of the speed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from windfarmsim.errors import InputError, listed
from windfarmsim.formats.records.tracks import Track
from windfarmsim.formats.records.weather.channels.channel import DEVIATION, INTENSITY, Channel
from windfarmsim.formats.records.weather.channels.choice import Choice, named_channels
from windfarmsim.formats.remedies import option
from windfarmsim.formats.vocabulary.headings.weather import DEVIATION_HEADING, INTENSITY_HEADING, NOT_OF_SPEED

_HEADINGS = {INTENSITY: INTENSITY_HEADING, DEVIATION: DEVIATION_HEADING}
_LIGHTEST = 0.5  # m/s, below which σ over the speed means nothing


def with_intensity(choice: Choice, columns: Mapping[str, str], source: str) -> Choice:
    """`choice` with the channel that is named in `columns`, or else the only one that belongs to its speed."""
    if len(next(iter(choice.read.values()))) > 1:
        raise InputError(
            f"{source}: the intensity can be read beside one speed only, not the mean of several. "
            f"Name one with {option('columns', 'HEADING', of='wind_speed')}."
        )
    for role in [role for role in _HEADINGS if role in columns] or _HEADINGS:
        found = (
            named_channels(choice.left_out, role, columns[role], source)
            if role in columns
            else _likely(choice, role)
        )
        if len(found) > 1:
            raise InputError(
                f"{source}: {listed([each.name for each in found])} could each give the turbulence intensity. "
                f"Name one with {option('columns', 'HEADING', of=role)}."
            )
        if found:
            (channel,) = found
            notes = [note for note in choice.notes if note != f"Left out of the weather: '{channel.name}'."]
            left_out = tuple(each for each in choice.left_out if each.index != channel.index)
            return Choice({**choice.read, role: (channel,)}, left_out, tuple(notes))
    raise InputError(
        f"{source}: no turbulence intensity, and no standard deviation of the speed, was recognised at the level of "
        f"'{choice.speed.name}'. Name one with {option('columns', 'HEADING', of=INTENSITY)}, or as {DEVIATION}."
    )


def _likely(choice: Choice, role: str) -> list[Channel]:
    """The channels whose headings suggest this role, at the speed's own height or, in a file with one, at none."""
    speed = choice.speed
    named = [
        each
        for each in choice.left_out
        if _HEADINGS[role].search(each.name) and not NOT_OF_SPEED.search(each.name)
    ]
    one_level = all(
        each.height in (None, speed.height) for each in choice.left_out if each.role in ("wind_speed", "u")
    )

    def at_level(channel: Channel) -> bool:
        numbers = {float(number) for number in re.findall(r"\d+(?:\.\d+)?", channel.name)}
        return speed.height in (channel.height or -1, *numbers) or (one_level and not numbers)

    there = [each for each in named if at_level(each)]
    own = [each for each in there if each.name.startswith(speed.name)]  # as Spd80mNStd is beside Spd80mN
    return [each.in_role(role) for each in own or there]


def intensity_tracks(found: Mapping[str, Sequence[Track]], speeds: Sequence[Track]) -> list[Track]:
    """The intensity as a fraction, from the tracks of each role. `speeds` have the same stamps as those."""
    if DEVIATION in found:
        return [
            replace(
                sigma,
                quantity=INTENSITY,
                values=sigma.values / np.where(speed.values > _LIGHTEST, speed.values, np.nan),
            )
            for sigma, speed in zip(found[DEVIATION], speeds, strict=True)
        ]
    return [replace(track, quantity=INTENSITY) for track in found.get(INTENSITY, ())]
