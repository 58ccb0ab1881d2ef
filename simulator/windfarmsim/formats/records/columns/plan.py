"""The shape of a table, which is long, wide or one turbine's, and the columns to read in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windfarmsim.dataset import FARM
from windfarmsim.errors import listed
from windfarmsim.formats.records.columns.bare_names import NUMBERED
from windfarmsim.formats.records.columns.rivals import plainest
from windfarmsim.formats.records.columns.signal import Signal
from windfarmsim.formats.records.columns.survey import Survey, no_column, survey_columns
from windfarmsim.formats.records.columns.wide import wide_signals
from windfarmsim.formats.records.options import Options
from windfarmsim.formats.records.turbine_names import declared_name, name_from_file
from windfarmsim.formats.remedies import option
from windfarmsim.formats.tables.cells.columns import distinct
from windfarmsim.formats.tables.long_table import NoSeriesError, Sheet
from windfarmsim.formats.vocabulary.headings.scada import (
    LEVEL_COLUMN,
    QUANTITIES,
    TURBINE_COLUMN,
    VAGUE_TURBINE_COLUMN,
    WIND_COMPONENT,
)
from windfarmsim.formats.vocabulary.meaning import read_heading
from windfarmsim.formats.vocabulary.spelling import columns_named, simplify

_UNKNOWN = "not recognised"


@dataclass(frozen=True)
class Plan:
    """The `signals`, and why each other column is `left_out`.

    `turbine` is the column that names each row's series in a long table, which are heights if `by_height`.
    `named` is false if only the file's name tells whose the values are.
    """

    signals: tuple[Signal, ...]
    left_out: dict[int, str]
    turbine: int | None
    by_height: bool
    named: bool
    notes: tuple[str, ...]


def plan_columns(sheet: Sheet, options: Options, known: Sequence[str]) -> Plan:
    """Take a table as long, as wide or as one turbine's. `known` are the names in the layout."""
    turbine = turbine_column(sheet, options)
    level = _level_column(sheet) if turbine is None else None
    series = level if turbine is None else turbine
    survey, named = survey_columns(sheet, options, known, series), True
    _refuse_components(survey)
    if series is not None:
        signals = _one_each(survey, "", shared=("wind_direction",))
    elif name := declared_name(sheet):
        signals = _one_each(survey, name)
    elif not (signals := wide_signals(survey)):
        own = any(not each.total for each in survey.headings.values() if each.quantity == "power")
        total = not own and any(each.total for each in survey.headings.values() if each.quantity)
        signals, named = _one_each(survey, FARM if total else name_from_file(sheet, known)), False
    if not signals:
        raise NoSeriesError(
            f"{sheet.source}: no column of power or wind speed was recognised among "
            f"{listed([' '.join(label) for label in sheet.labels if label], 12)}. Name one with "
            f"{option('columns', 'HEADING', of='power')} or {option('columns', 'HEADING', of='wind_speed')}."
        )
    used = {series, *sheet.time, *(signal.column for signal in signals)}
    left_out = {at: _reason(survey, at) for at, label in enumerate(sheet.labels) if label and at not in used}
    notes = (*survey.notes, *_left_out_notes(survey, signals, left_out))
    signals = [replace(each, unit=each.unit or _usual_unit(survey, each)) for each in signals]
    return Plan(tuple(signals), left_out, series, level is not None, named, notes)


def turbine_column(sheet: Sheet, options: Options) -> int | None:
    """The column that names each row's turbine, if there is one."""
    if chosen := options.columns.get("turbine"):
        if not (found := columns_named(chosen, sheet.labels)):
            raise no_column(sheet, "turbine", chosen)
        return found[0]
    names = [simplify(label[0]) if label else "" for label in sheet.labels]
    for name in (*TURBINE_COLUMN, *VAGUE_TURBINE_COLUMN):
        if name not in names or (column := names.index(name)) in sheet.time:
            continue
        if name in TURBINE_COLUMN or _parts_rows(sheet, column, or_is_constant=not _looks_wide(sheet)):
            return column
    return None


def _looks_wide(sheet: Sheet) -> bool:
    """Whether several headings have a numbered name in them."""
    headings = [each for label in sheet.labels if label and (each := read_heading(label))]
    numbered = {each.owner for each in headings if NUMBERED.fullmatch(each.owner)}
    return len(numbered) > 1


def _level_column(sheet: Sheet) -> int | None:
    """The column of heights, in a table that has a row for each at one stamp."""
    for column, label in enumerate(sheet.labels):
        if label and LEVEL_COLUMN.fullmatch(simplify(label[0])) and _parts_rows(sheet, column):
            return column
    return None


def _parts_rows(sheet: Sheet, column: int, or_is_constant: bool = False) -> bool:
    """Whether a column holds a few labels that tell apart rows with one stamp or, if allowed, that never share one."""
    cells = sheet.read(sorted({*sheet.time, column})).cells
    codes, labels = distinct(cells[column])
    if 2 * len(labels) > len(codes) > 3:
        return False
    stamps = np.unique([distinct(cells[at])[0] for at in sheet.time], axis=1).shape[1]
    repeats = 1.2 * stamps < len(codes)
    in_runs = np.count_nonzero(np.diff(codes)) < len(labels)
    return bool((repeats and len(labels) > 1) or (or_is_constant and in_runs))


def _refuse_components(survey: Survey) -> None:
    """Refuse a table whose only wind is in components, which is weather."""
    sheet = survey.sheet
    components = [
        at for at, label in enumerate(sheet.labels) if label and WIND_COMPONENT.fullmatch(simplify(label[0]))
    ]
    others = [each for at, each in survey.headings.items() if at not in components]
    letters = {simplify(sheet.labels[at][0])[0] for at in components}
    if len(letters) < 2 or survey.options.columns.keys() & QUANTITIES.keys():
        return
    if not any(each.quantity in ("power", "wind_speed") or each.owner in survey.known for each in others):
        raise NoSeriesError(
            f"{sheet.source}: {listed(survey.names(components), 4)} are components of the wind, and there is no "
            "power or wind speed. This is weather: give it as wind.series in a scenario."
        )
    survey.leave_out(components, "a component of the wind")
    survey.headings = {at: each for at, each in survey.headings.items() if at not in components}


def _one_each(survey: Survey, owner: str, shared: Sequence[str] = tuple(QUANTITIES)) -> list[Signal]:
    """A column for each quantity. Only those in `shared` may be the whole farm's."""
    signals = []
    for quantity in QUANTITIES:
        candidates = {
            at: each
            for at, each in survey.headings.items()
            if each.quantity == quantity and (quantity in shared or not each.total)
        }
        if candidates:
            column = plainest(survey, candidates)
            signals.append(Signal(column, quantity, owner, candidates[column].unit))
    return signals


def _usual_unit(survey: Survey, signal: Signal) -> str:
    return survey.vendor.units.get(signal.quantity, "")


def _reason(survey: Survey, column: int) -> str:
    if column in survey.reasons:
        return survey.reasons[column]
    heading = survey.headings[column]
    if not heading.quantity:
        return _UNKNOWN
    return "of the whole farm" if heading.total else "not of a turbine or an anemometer that is read"


def _left_out_notes(survey: Survey, signals: Sequence[Signal], left_out: dict[int, str]) -> list[str]:
    """Notes on the columns that a user may expect to be read."""
    likely = [at for at in left_out if at in survey.headings and survey.headings[at].quantity]
    likely += [at for at in left_out if survey.vendor.reason_against(survey.sheet.heading(at))]
    notes = [
        f"Left out ({reason}): {listed(survey.names([at for at in likely if left_out[at] == reason]))}."
        for reason in dict.fromkeys(left_out[at] for at in likely)
    ]
    if likely:
        notes[-1] += f" {option('columns')} chooses others."
    unknown = survey.names([at for at, reason in left_out.items() if reason == _UNKNOWN])
    if unknown and not any(signal.quantity == "power" for signal in signals):
        remedy = option("columns", "HEADING", of="power")
        notes.append(
            f"Left out, as not recognised: {listed(unknown, 12)}. If one is power, name it with {remedy}."
        )
    elif unknown:
        notes.append(f"Left out, as not a turbine's power, wind speed or direction: {listed(unknown, 12)}.")
    return notes
