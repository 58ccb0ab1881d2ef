"""What a heading in measured data means: its quantity, its unit, and the turbine it belongs to."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from windfarmsim.formats.vocabulary.units import KILOWATTS
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.vocabulary.spelling import simplify


def _units(factor: float, names: str) -> dict[str, float]:
    return dict.fromkeys(names.split(), factor)


# Each quantity's headings are in order of preference.
POWER = Quantity(
    "power",
    (
        *(
            "activepower",
            "power",
            "poweractive",
            "realpower",
            "poweroutput",
            "outputpower",
            "actpower",
            "actpwr",
        ),
        *(
            "electricalpower",
            "pwr",
            "wirkleistung",
            "leistung",
            "puissanceactive",
            "puissance",
            "potenciaactiva",
        ),
        *("potencia", "scadavalue", "patv", "wturw", "p", "generation", "production", "output"),
    ),
    {unit: factor / 1000 for unit, factor in KILOWATTS.items()} | {"gw": 1000.0},
    "W, kW or MW",
)
WIND_SPEED = Quantity(
    "wind speed",
    (
        *("windspeed", "windspd", "windvelocity", "windgeschwindigkeit", "vitesseduvent", "vitessevent"),
        *("velocidadviento", "wmethorwdspd", "wspd", "ws", "vwind", "speed", "spd", "wind"),
    ),
    _units(1.0, "ms ms1 mps msec metressecond meterssecond metrespersecond meterspersecond")
    | _units(1 / 3.6, "kmh kph kmh1")
    | _units(1852 / 3600, "kn kt kts knot knots")
    | _units(0.44704, "mph"),
    "m/s, km/h, knots or mph",
    200,
)
WIND_DIRECTION = Quantity(
    "wind direction",
    (
        *(
            "winddirection",
            "windfromdirection",
            "winddir",
            "windrichtung",
            "directionduvent",
            "direccionviento",
        ),
        *("wmethorwddir", "wdir", "wd", "wa", "direction", "dir"),
    ),
    _units(1.0, "deg degree degrees degn degtrue grad") | _units(180 / math.pi, "rad radian radians"),
    "degrees or radians",
    720,
)
QUANTITIES = {"power": POWER, "wind_speed": WIND_SPEED, "wind_direction": WIND_DIRECTION}

_WORDS = {word: (name, rank) for name, each in QUANTITIES.items() for rank, word in enumerate(each.headings)}
_VANES = dict.fromkeys(("vane", "windvane"), ("wind_direction", len(WIND_DIRECTION.headings)))
_UNITS = {unit: name for name, each in QUANTITIES.items() for unit in each.units}
_MEANS = {"avg", "average", "ave", "mean", "smp", "wvc", "abs", "absolute", "mittel", "value", "in", "10min"}
_TOTALS = {"total", "farm", "windfarm", "park", "windpark", "plant", "site", "sum", "all", "wind"}
# Other statistics and other signals.
_OTHER = re.compile(
    r"min(imum)?|max(imum)?|std(ev|dev)?|sd|dev|deviation|sigma|var(iance)?|count|gusts?|ti|turbulence|reactive"
    r"|dispersion|apparent|factor|set(point)?|ref(erence)?|limit|possible|potential|available|availability|theoretical"
    r"|expected|estimated|forecast|rated|nominal|curve|lost|loss|curtail\w*|rotor|rpm|gear\w*|shaft|yaw|pitch"
    r"|rel(ative)?|vertical|temp(erature)?|pressure|humidity|density|status|state|flag|quality|energy|kwh|mwh"
    r"|kvar|kva|voltage|current|frequency|record|index|unnamed|comments?|notes?|remarks?|percent|time|date"
)
_TOKEN = re.compile(r"10 ?min\b|[A-Z]+(?![^\W\dA-Z_])|[^\W\d_][^\W\dA-Z_]*|\d+|°|%")
_ON_MAST = re.compile(r"\d ?(?:m|ft)(?![a-z/])")
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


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
    if not extra and _ON_MAST.search(text):  # a nacelle's vane gives only the yaw error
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
    left = [at for at, word in enumerate(words) if at not in run and at not in suffix and word not in _MEANS]
    if any(_OTHER.fullmatch(words[at]) for at in left) or _OTHER.fullmatch(simplify(unit)):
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
    total = bool(left) and all(words[at] in _TOTALS for at in left)
    return Heading(quantity or by_unit, "" if total else owner, unit, rank, total)


def stated_unit(labels: Sequence[str], quantity: str) -> str:
    """The unit in the heading of a column that is known to hold `quantity`; empty if there is none."""
    text, unit = _without_unit(labels)
    last = re.split(r"[_\s]", text.strip())[-1]
    return unit or (last if simplify(last) in QUANTITIES[quantity].units else "")


def _beside_wind(word: str) -> bool:
    return len(word) < 4 or word.isdigit() or word in ("wind", "turbine", *_MEANS, *WIND_SPEED.units)


def _without_unit(labels: Sequence[str]) -> tuple[str, str]:
    """A heading's text, and the unit that it has in brackets or in a row of its own."""
    own_row = [label for label in labels[1:] if simplify(label) in _UNITS]
    text = " ".join(label for label in labels if label not in own_row)[:200]
    for match in reversed(list(_BRACKETED.finditer(text))):
        inner = simplify(match[1])
        if inner in _UNITS or (inner and inner not in _MEANS and not re.search(r"\d|\w \w", match[1])):
            return f"{text[: match.start()]} {text[match.end() :]}", match[1].strip()
    return text, next(iter(own_row), "").strip("()[]")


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
