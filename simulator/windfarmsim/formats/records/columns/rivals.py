"""The choice among columns that could each be one quantity of one turbine."""

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError, listed
from windfarmsim.formats.records.columns.survey import Headings, Survey
from windfarmsim.formats.remedies import option
from windfarmsim.formats.vocabulary.headings.scada import QUANTITIES
from windfarmsim.formats.vocabulary.meaning import Heading, is_vague
from windfarmsim.formats.vocabulary.spelling import simplify

PLAINER = "another heading is plainer"

_AGREEMENT = 0.02  # the mean difference between two columns that agree, as a share of their mean size


def plainest(survey: Survey, candidates: Headings) -> int:
    """The column with the plainest heading. One with as good a claim must agree with it, or be empty."""
    order = sorted(candidates, key=lambda at: (_claim(candidates[at]), candidates[at].rank))
    equals = [at for at in order if _claim(candidates[at]) == _claim(candidates[order[0]])]
    if equals[1:]:
        values = {at: _converted(each, candidates[at]) for at, each in survey.values(equals).items()}
        filled = [at for at in equals if np.isfinite(values[at]).any()] or equals[:1]
        if not all(_agree(values[filled[0]], values[at]) for at in filled[1:]):
            quantity = candidates[filled[0]].quantity
            example = option("columns", survey.sheet.heading(filled[0]), of=quantity)
            raise InputError(
                f"{survey.sheet.source}: the columns {listed(survey.names([*filled, *order[len(equals) :]]), 12)} "
                f"could each be {QUANTITIES[quantity].label}, and they differ. Choose one, as in {example}."
            )
        survey.leave_out(equals, "holds no numbers")
        survey.leave_out(filled, "agrees with the column that is read")
    else:
        filled = equals
    survey.leave_out(order[len(equals) :], PLAINER)
    return filled[0]


def _claim(heading: Heading) -> tuple[bool, bool, bool]:
    """Lower is better: no unexplained words, not the farm's, and a word with one meaning."""
    return bool(heading.owner), heading.total, is_vague(heading)


def _converted(values: Array, heading: Heading) -> Array:
    return values * QUANTITIES[heading.quantity].units.get(simplify(heading.unit), 1.0)


def _agree(one: Array, other: Array) -> bool:
    both = np.isfinite(one) & np.isfinite(other)
    return bool(both.any() and np.abs(one - other)[both].mean() <= _AGREEMENT * np.abs(one[both]).mean())
