"""What is left of a heading besides its quantity: words that place a sensor, and words that nothing explains."""

import re
from collections.abc import Collection

# Words that say nothing of which sensor it is.
NEUTRAL = re.compile(r"(?i)(?<![a-z])(?:at|horizontal|horiz|hor|agl|height)(?![a-z])")
INSTRUMENT = r"anem(?:o(?:meter)?)?|cup|(?:ultra)?sonic|vane|lidar|sodar|mast|met|sensor"

_SENSOR = re.compile(
    rf"\d+|(?:{INSTRUMENT}|ch|channel|boom)\d*|[a-dm]|[nsew]{{1,3}}|(?:north|south)?(?:east|west)?|top"
)


def unexplained(owner: str) -> frozenset[str]:
    """The words of a heading's `owner` that name no instrument, boom or logger's channel."""
    words = re.findall(r"[^\W\d_]+\d*", NEUTRAL.sub(" ", owner).casefold())
    return frozenset(word for word in words if not _SENSOR.fullmatch(word))


def derived(owners: Collection[str]) -> set[str]:
    """The owners that are another with unexplained words added, as 'T1 scatter' is beside 'T1'."""
    words = {
        owner: tuple(re.findall(r"[^\W\d_]+|\d+", NEUTRAL.sub(" ", owner).casefold())) for owner in owners
    }
    known = set(words.values()) - {()}
    return {
        owner
        for owner, own in words.items()
        for stop in range(len(own) + 1)
        for start in range(stop)
        if own[:start] + own[stop:] in known and unexplained(" ".join(own[start:stop]))
    }
