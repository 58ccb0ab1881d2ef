"""A first look at a table: what each column could be, and the reason against those that are nothing."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError, suggest
from windfarmsim.formats.records.options import Options
from windfarmsim.formats.tables.cells.columns import read_numbers
from windfarmsim.formats.tables.long_table import NoSeriesError, Sheet
from windfarmsim.formats.vocabulary.headings.scada import NO_TURBINE, QUANTITIES
from windfarmsim.formats.vocabulary.headings.vendors import Vendor, vendor_of
from windfarmsim.formats.vocabulary.meaning import Heading, read_heading, stated_unit
from windfarmsim.formats.vocabulary.spelling import columns_named

Headings = dict[int, Heading]

_PART = "of a part of a turbine, or of another source"
_GENERATOR = re.compile(r"(?i)gen(erator)?[-_ ]?\d*")
_OTHER_SOURCE_WORDS = re.compile(r"actual|aggregated|brown|hard|pumped|run|of|river|and|natural|rooftop")


@dataclass
class Survey:
    """The `headings` that may be signals, by column. `reasons` gathers why columns are left out, and `notes`."""

    sheet: Sheet
    options: Options
    known: Sequence[str]
    vendor: Vendor
    headings: Headings = field(default_factory=dict)
    reasons: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def names(self, columns: Collection[int]) -> list[str]:
        """The headings of `columns`."""
        return [self.sheet.heading(column) for column in columns]

    def leave_out(self, columns: Collection[int], reason: str) -> None:
        """Record why `columns` are not read."""
        self.reasons |= dict.fromkeys(columns, reason)

    def values(self, columns: Collection[int]) -> dict[int, Array]:
        """The numbers in `columns` as the file has them. A column of text is all NaN."""
        body, values = self.sheet.read(sorted(columns)), {}
        try:
            numbers = read_numbers(self.sheet, body, dict.fromkeys(columns, np.inf))
            return {column: each.values for column, each in numbers.items()}
        except InputError:
            for column in columns:
                try:
                    values[column] = read_numbers(self.sheet, body, {column: np.inf})[column].values
                except InputError:
                    values[column] = np.full(len(body.lines), np.nan, np.float32)
        return values


def survey_columns(sheet: Sheet, options: Options, known: Sequence[str], turbine: int | None) -> Survey:
    """Look at all columns but those of time and of the `turbine`. `known` are the names in the layout."""
    vendor = vendor_of([sheet.heading(column) for column in range(len(sheet.labels))])
    survey = Survey(sheet, options, known, vendor)
    free = {at: label for at, label in enumerate(sheet.labels) if at not in (turbine, *sheet.time) and label}
    for column in free:
        meaning = _meaning(survey, column)
        if isinstance(meaning, Heading):
            survey.headings[column] = meaning
        else:
            survey.leave_out([column], meaning)
    survey.headings |= _generators(survey)
    for quantity in QUANTITIES:
        if chosen := options.columns.get(quantity):
            others = [at for at, each in survey.headings.items() if each.quantity == quantity]
            survey.leave_out(others, "another column was named")
            kept = {at: each for at, each in survey.headings.items() if at not in others}
            survey.headings = kept | _named(sheet, free, quantity, chosen)
    return survey


def no_column(sheet: Sheet, name: str, heading: str) -> InputError:
    """The error for a user's `heading` that the table lacks."""
    choices = suggest(heading, [" ".join(label) for label in sheet.labels])
    return NoSeriesError(f"{sheet.source}: there is no column '{heading}' for {name}. {choices[:400]}")


def _meaning(survey: Survey, column: int) -> Heading | str:
    """What a column may be, or the reason why it is no signal."""
    sheet, label = survey.sheet, survey.sheet.labels[column]
    stated = sheet.meanings.get(column)
    if stated is not None and stated not in QUANTITIES:
        return stated
    heading = read_heading(label)
    if stated:
        owner = heading.owner if heading else ""
        return Heading(stated, owner, stated_unit(label, stated), 0, bool(heading and heading.total))
    if label[0] in survey.known and not (heading and heading.quantity and label[1:]):
        return Heading("", label[0], "", 0, False)
    if column in sheet.flags:
        return "a quality flag"
    if reason := survey.vendor.reason_against(sheet.heading(column)):
        return reason
    if heading is None:
        return "another signal or statistic"
    words = re.findall(r"[^\W\d_]+", heading.owner.casefold())
    if heading.quantity == "wind_speed" and words[:1] in (["gen"], ["generator"]):
        return "another signal or statistic"
    if heading.quantity in ("power", "") and _names_no_turbine(words):
        return _PART
    return heading


def _generators(survey: Survey) -> Headings:
    """The columns of generators, if no other is power. They are a turbine's own, or else several turbines."""
    if any(each.quantity == "power" for each in survey.headings.values()):
        return {}
    parts = {at: read_heading(survey.sheet.labels[at]) for at, why in survey.reasons.items() if why == _PART}
    found = {at: each for at, each in parts.items() if each and _GENERATOR.fullmatch(each.owner)}
    return found if len(found) > 1 or all(each.owner.isalpha() for each in found.values()) else {}


def _names_no_turbine(words: Sequence[str]) -> bool:
    words = [word for word in words if not _OTHER_SOURCE_WORDS.fullmatch(word)]
    return bool(words) and all(map(NO_TURBINE.fullmatch, words))


def _named(sheet: Sheet, free: dict[int, tuple[str, ...]], quantity: str, chosen: str) -> Headings:
    """The column with a user's heading, or the columns of a wide table whose headings share that part."""
    found = {
        at: Heading(quantity, "", stated_unit(free[at], quantity), 0, False)
        for at in columns_named(chosen, sheet.labels)
        if at in free
    }
    if len(found) != 1:
        parts = {at: read_heading(label, (quantity, chosen)) for at, label in free.items()}
        found = {at: each for at, each in parts.items() if each and each.rank == 0}
    if not found:
        raise no_column(sheet, quantity, chosen)
    return found
