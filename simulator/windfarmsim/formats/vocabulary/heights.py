"""The height that a heading states, as in ws_80m, WS50M or 'Speed 200 ft'."""

import re

from windfarmsim.formats.vocabulary.units import METRES

# The m of m/s, m s-1 or 10MIN is no height.
HEIGHT = re.compile(
    r"(?<!\d)(?<!\d\.)(?P<number>\d{1,4}(?:\.\d+)?)[ _]?"
    r"(?:[mM](?:et(?:er|re)s?)?|(?P<feet>[fF](?:ee|oo)?[tT]))(?![a-z/]|IN| s\b)"
)


def height_in(heading: str) -> float | None:
    """The first height in a heading, in metres; None if it states none."""
    match = HEIGHT.search(heading)
    if not match:
        return None
    number = float(match["number"])
    return round(number * METRES["ft"], 1) if match["feet"] else number


def without_height(heading: str) -> str:
    """A heading with a space in place of each height."""
    return HEIGHT.sub(" ", heading)
