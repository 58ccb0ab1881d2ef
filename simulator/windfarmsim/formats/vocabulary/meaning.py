"""What a heading in measured data means: its quantity, its unit, and the turbine it belongs to."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from windfarmsim.formats.vocabulary.headings.scada import (
    MEANS,
    OTHER_SIGNALS,
    POWER,
    QUANTITIES,
    TOTALS,
    VAGUE,
    VANES,
    WIND_DIRECTION,
    WIND_SPEED,
)
from windfarmsim.formats.vocabulary.heights import HEIGHT
from windfarmsim.formats.vocabulary.spelling import BRACKETED, simplify

_WORDS = {word: (name, rank) for name, each in QUANTITIES.items() for rank, word in enumerate(each.headings)}
_VANES = dict.fromkeys(VANES, ("wind_direction", len(WIND_DIRECTION.headings)))
_UNITS = {unit: name for name, each in QUANTITIES.items() for unit in each.units}
_TOKEN = re.compile(r"10 ?min\b|[A-Z]+(?![^\W\dA-Z_])|[^\W\d_][^\W\dA-Z_]*|\d+|°|%")


@dataclass(frozen=True)
class Heading:
    """`quantity` is a key of `QUANTITIES`, or empty if neither words nor unit tell. `owner` is what is left
    of the heading, such as a turbine's name. A lower `rank` is a surer name for the quantity."""

    quantity: str
    owner: str
    unit: str
    rank: int
    total: bool


def read_heading(labels: Sequence[str], extra: tuple[str, str] | None = None) -> Heading | None:
    """The meaning of a column's header cells; None for a statistic other than the mean, or another signal.

    `extra` is a quantity and the user's own word for it.
    """
    text, unit = _without_unit(labels)
    tokens = list(_TOKEN.finditer(text))
    words = [simplify(token[0]) for token in tokens]
    known = {simplify(extra[1]): (extra[0], 0)} if extra else _WORDS
    if not extra and HEIGHT.search(text):
        known = known | _VANES
    run = _longest(text, tokens, words, known)
    spelt = "".join(words[at] for at in run)
    if spelt in ("direction", "dir") and "nacelle" in words and not extra:
        return None
    if spelt == "wind" and (simplify(unit) in POWER.units or not all(map(_beside_wind, words))):
        run = range(0)  # part of a name, such as Wind Hill
    quantity, rank = known[spelt] if run else ("", len(_WORDS))
    rest = ["?" if at in run else word for at, word in enumerate(words)]
    units = QUANTITIES[quantity].units if quantity else _UNITS
    suffix = range(0) if unit else _longest(text, tokens, rest, units)
    if suffix and (run or len("".join(words[at] for at in suffix)) > 1):
        unit = text[tokens[suffix[0]].start() : tokens[suffix[-1]].end()]
    else:
        suffix = range(0)
    left = [at for at, word in enumerate(words) if at not in run and at not in suffix and word not in MEANS]
    if any(OTHER_SIGNALS.fullmatch(words[at]) for at in left) or OTHER_SIGNALS.fullmatch(simplify(unit)):
        return None
    by_unit = _UNITS.get(simplify(unit), "")
    if not quantity and unit and by_unit not in ("power", "wind_speed"):
        return None
    if quantity and by_unit and by_unit != quantity:
        return None
    kept = (
        tokens[at][0] if at - 1 not in left else text[tokens[at - 1].end() : tokens[at].end()] for at in left
    )
    owner = "".join(
        part if at - 1 in left else f" {part}" for at, part in zip(left, kept, strict=True)
    ).strip()
    owner = " ".join(re.sub(r"[()\[\]{}]", " ", owner).split())
    total = bool(left) and all(words[at] in TOTALS for at in left)
    return Heading(quantity or by_unit, "" if total else owner, unit, rank, total)


def is_vague(heading: Heading) -> bool:
    """Whether only a unit, or a word with other meanings too, gives a heading its quantity."""
    words = QUANTITIES[heading.quantity].headings
    return heading.rank >= len(words) or words[heading.rank] in VAGUE


def stated_unit(labels: Sequence[str], quantity: str) -> str:
    """The unit in the heading of a column that is known to hold `quantity`; empty if there is none."""
    text, unit = _without_unit(labels)
    last = re.split(r"[_\s]", text.strip())[-1]
    return unit or (last if simplify(last) in QUANTITIES[quantity].units else "")


def _beside_wind(word: str) -> bool:
    return len(word) < 4 or word.isdigit() or word in ("wind", "turbine", *MEANS, *WIND_SPEED.units)


def _without_unit(labels: Sequence[str]) -> tuple[str, str]:
    """A heading's text, and the unit that it has in a row of its own or, failing that, in brackets."""
    own_row = [label for label in labels[1:] if simplify(label) in _UNITS]
    text = " ".join(label for label in labels if label not in own_row)[:200]
    stated = own_row[-1].strip("()[]") if own_row else ""
    for match in reversed(list(BRACKETED.finditer(text))):
        inner = simplify(match[1])
        if inner in _UNITS or (inner and inner not in MEANS and not re.search(r"\d|\w \w", match[1])):
            return f"{text[: match.start()]} {text[match.end() :]}", stated or match[1].strip()
    return text, stated


def _longest(
    text: str, tokens: Sequence[re.Match[str]], words: Sequence[str], known: Collection[str]
) -> range:
    """The longest run of tokens that spells a known word. A short word must stand apart, unlike P in P01."""
    best, length = range(0), 0
    for start in range(len(words)):
        for stop in range(start + 1, min(start + 8, len(words)) + 1):
            word = "".join(words[start:stop])
            if word in known and len(word) > length:
                around = text[: tokens[start].start()][-1:] + text[tokens[stop - 1].end() :][:1]
                if len(word) > 2 or word in ("ws", "wd", "kw") or not any(map(str.isalnum, around)):
                    best, length = range(start, stop), len(word)
    return best
