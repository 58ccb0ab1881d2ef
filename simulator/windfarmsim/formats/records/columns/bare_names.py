"""Columns headed by a name alone. They are turbines only on evidence: a layout, their names or their values."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import listed
from windfarmsim.formats.records.columns.survey import Headings, Survey
from windfarmsim.formats.records.turbine_names import match_names, name_key
from windfarmsim.formats.remedies import option
from windfarmsim.formats.tables.long_table import NoSeriesError
from windfarmsim.formats.vocabulary.headings.layout import TURBINE_WORDS

NUMBERED = re.compile(r"(?:[^\W_]+[-_ .]?){0,2}\d+[A-Za-z]?")

# Names of turbines, the surest first: with a word for turbine; a row's letter and a number; a number.
_WORD = "|".join((*TURBINE_WORDS, "turb", "wec"))
_TURBINE_NAMES = (
    re.compile(rf"(?i)(?:.*[-_ .])?(?:{_WORD})[-_ .#]?[a-z]?\d+[a-z]?"),
    re.compile(r"(?:[A-Z]|t)[-_ .]?\d+[A-Za-z]?"),
    re.compile(r"\d+#?"),
)
_DUID = re.compile(r"[A-Z][A-Z\d_]{2,7}")  # the name of a unit in the Australian market
_FEWEST_VALUES = 12  # to judge a column by
_LEAST_CORRELATION = 0.3


def bare_turbines(survey: Survey, bare: Headings, beside_signals: bool) -> Headings:
    """Those of the `bare` columns that are turbines, with the quantity that they hold.

    `beside_signals` says that other columns are recognised, so that the table makes sense without these.
    """
    quantity, stated = _quantity(survey)
    columns = _in_layout(bare, survey.known) or _in_market(survey, bare)
    if not columns and bare:
        columns = _by_names_and_values(survey, bare, stated, beside_signals)
    survey.leave_out(bare.keys() - set(columns), "not recognised")
    return {at: replace(bare[at], quantity=quantity) for at in columns}


def _quantity(survey: Survey) -> tuple[str, bool]:
    """What the columns hold, and whether the user's units or the file's name say so. Otherwise it is power."""
    name, units = survey.sheet.name.lower(), survey.options.units
    if "speed" in name and "power" not in name and "power" not in units:
        return "wind_speed", True
    if "direction" in name and not re.search("power|speed", name):
        return "wind_direction", True
    if set(units) == {"wind_speed"}:
        return "wind_speed", True
    return "power", "power" in units


def _family(name: str) -> tuple[str, ...] | None:
    """What numbered names such as KWF1 and KWF2 share."""
    key = name_key(name)
    return key[:-1] if key and key[-1].isdigit() and NUMBERED.fullmatch(name) else None


def _in_layout(bare: Headings, known: Sequence[str]) -> list[int]:
    """The columns that the layout names, and those numbered like them, which it lacks."""
    matched = match_names([each.owner for each in bare.values()], known)
    spelt_alike = {name for name, match in matched.items() if name_key(name) == name_key(match)}
    names = spelt_alike or set(matched)
    families = set(map(_family, names)) - {None}
    return [at for at, each in bare.items() if each.owner in names or _family(each.owner) in families]


def _in_market(survey: Survey, bare: Headings) -> list[int]:
    if survey.vendor.name != "AEMO":
        return []
    return [at for at, each in bare.items() if _DUID.fullmatch(each.owner)]


def _by_names_and_values(survey: Survey, bare: Headings, stated: bool, beside_signals: bool) -> list[int]:
    named = _named_as_turbines(bare)
    family = named or _one_family(bare)
    if beside_signals and len(family) < 2:
        return []
    if stated:
        return family or list(bare)
    values = survey.values(named or bare)
    like_output = [at for at in values if _like_output(values[at])]
    if family and 2 * len(set(family) & set(like_output)) <= len(family):
        named, family = [], []
    if named:
        return named
    found = _like_the_rest(values, family or like_output, like_output)
    if _move_together([values[at] for at in found]):
        return found
    if beside_signals:
        return []
    raise NoSeriesError(
        f"{survey.sheet.source}: no column of power or wind speed was recognised, and nothing shows that "
        f"{listed(survey.names(bare), 12)} are turbines. Name one with {option('columns', 'HEADING', of='power')} "
        f"or {option('columns', 'HEADING', of='wind_speed')}. If each is a turbine or a farm, give their unit, "
        f"as in {option('units', 'kW', of='power')} or {option('units', 'm/s', of='wind_speed')}."
    )


def _named_as_turbines(bare: Headings) -> list[int]:
    """The columns with the surest kind of turbine's name, if there are several or nothing else."""
    for pattern in _TURBINE_NAMES:
        columns = [at for at, each in bare.items() if pattern.fullmatch(each.owner)]
        if len(columns) > 1 or (columns and (len(bare) == 1 or pattern is _TURBINE_NAMES[0])):
            return columns
    return []


def _one_family(bare: Headings) -> list[int]:
    """The columns that are numbered alike, if no others are."""
    families: dict[tuple[str, ...], list[int]] = {}
    for at, each in bare.items():
        if (family := _family(each.owner)) is not None:
            families.setdefault(family, []).append(at)
    several = [columns for columns in families.values() if columns[1:]]
    return several[0] if len(several) == 1 else []


def _like_output(values: Array) -> bool:
    """Whether values are positive but for a turbine's own use, and rise and fall by a good part of their peak."""
    values = values[np.isfinite(values)]
    if not values.size:
        return False
    low, peak = np.quantile(values, [0.01, 0.99])
    if peak <= 0 or low < -0.1 * peak:
        return False
    changes = np.diff(values)
    return len(values) < _FEWEST_VALUES or bool(low < 0.8 * peak and changes.min() < 0 < changes.max())


def _like_the_rest(values: dict[int, Array], core: list[int], like_output: list[int]) -> list[int]:
    """The `core` columns, and any other that looks like output and follows them."""
    if not core:
        return []
    typical = _typical([values[at] for at in core])
    follows = (at for at in like_output if _correlation(values[at], typical) > 2 * _LEAST_CORRELATION)
    return sorted({*core, *follows})


def _move_together(series: Sequence[Array]) -> bool:
    """Whether there are several series, most of which follow the others as those in one wind do."""
    if len(series) < 2:
        return False
    scaled = [_typical([each]) for each in series]
    total = np.sum(scaled, axis=0)
    correlations = [_correlation(each, total - own) for each, own in zip(series, scaled, strict=True)]
    return bool(np.quantile(correlations, 0.25, method="lower") > _LEAST_CORRELATION)


def _typical(series: Sequence[Array]) -> Array:
    """The sum of the standardised series, with their means in their gaps."""
    total = np.zeros(len(series[0]))
    for each in series:
        known = np.isfinite(each)
        if known.any() and (spread := each[known].std()):
            total[known] += (each[known] - each[known].mean()) / spread
    return total


def _correlation(one: Array, other: Array) -> float:
    known = np.isfinite(one)
    if known.sum() < 3 or not one[known].std() or not other[known].std():
        return 0.0
    return float(np.corrcoef(one[known], other[known])[0, 1])
