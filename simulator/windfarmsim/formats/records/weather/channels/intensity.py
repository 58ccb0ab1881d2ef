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
from windfarmsim.formats.vocabulary.headings.weather import (
    DEVIATION_HEADING,
    INTENSITY_HEADING,
    TURBULENCE_WORDS,
)

_HEADINGS = {INTENSITY: INTENSITY_HEADING, DEVIATION: DEVIATION_HEADING}
_LIGHTEST = 0.5  # m/s, below which σ over the speed means nothing


def with_intensity(choice: Choice, columns: Mapping[str, str], source: str) -> Choice:
    """`choice` with the channel that is named in `columns`, or else the only one that belongs to its speed."""
    if len(next(iter(choice.read.values()))) > 1:
        raise InputError(
            f"{source}: the intensity can be read beside one speed only, not the mean of several. "
            f"Name one with {option('columns', 'HEADING', of='wind_speed')}."
        )
    role = next((role for role in _HEADINGS if role in columns), None)
    found = named_channels(choice.left_out, role, columns[role], source) if role else _likely(choice)
    if len(found) > 1:
        raise InputError(
            f"{source}: {listed([each.name for each in found])} could each give the turbulence intensity. "
            f"Name one with {option('columns', 'HEADING', of=found[0].role)}."
        )
    if not found:
        raise InputError(
            f"{source}: no turbulence intensity, and no standard deviation, was recognised as that of "
            f"'{choice.speed.name}'. Name one with {option('columns', 'HEADING', of=INTENSITY)}, or as {DEVIATION}."
        )
    (channel,) = found
    if channel.role == DEVIATION and not channel.unit:
        channel = replace(channel, unit=choice.speed.unit)
    notes = [note for note in choice.notes if note != f"Left out of the weather: '{channel.name}'."]
    left_out = tuple(each for each in choice.left_out if each.index != channel.index)
    return Choice({**choice.read, channel.role: (channel,)}, left_out, tuple(notes))


def _likely(choice: Choice) -> list[Channel]:
    """The channels whose headings say that they are the speed's own intensity or, failing that, its own σ.

    A heading may repeat the words of the speed's, which name its boom and its level, and may add only neutral ones.
    """
    speed = choice.speed
    own = _words(speed.name)
    speeds = [each for each in choice.left_out if each.role in ("wind_speed", "u")]
    for role, heading in _HEADINGS.items():
        candidates = {each: _words(each.name) for each in choice.left_out if heading.search(each.name)}
        found = [each for each, words in candidates.items() if words == own or (words < own and not speeds)]
        if not own:  # a plain speed, beside a heading that gives the file's one level
            found = [
                each
                for each, words in candidates.items()
                if not words or (not speeds and len(words) == 1 and each.height)
            ]
        if found:
            return [each.in_role(role) for each in found]
    return []


def _words(heading: str) -> frozenset[str]:
    """What sets a heading's sensor apart, such as {"80", "n"} in Spd80mNStd."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", heading)
    without_units = re.sub(r"(?i)[(\[][^)\]]*(?:%|/|kn|mph|cent|fraction|-|1)[^)\]]*[)\]]|m/s", " ", spaced)
    words = re.findall(r"[a-z]+|\d+(?:\.\d+)?", without_units.lower())
    return frozenset(word.removesuffix(".0") for word in words if word not in TURBULENCE_WORDS)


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
