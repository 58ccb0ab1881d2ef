"""Which columns of a table to read as what, from its headings alone."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from windfarmsim.dataset import FARM
from windfarmsim.errors import InputError, listed, suggest
from windfarmsim.formats.records.options import Options
from windfarmsim.formats.records.turbine_names import (
    declared_name,
    match_names,
    name_from_file,
    name_key,
    numbered_alike,
)
from windfarmsim.formats.tables.long_table import NoSeriesError, Sheet
from windfarmsim.formats.vocabulary.headings.scada import QUANTITIES, TURBINE_COLUMN, VAGUE_TURBINE_COLUMN
from windfarmsim.formats.vocabulary.heights import HEIGHT, height_in
from windfarmsim.formats.vocabulary.meaning import Heading, read_heading, stated_unit
from windfarmsim.formats.vocabulary.sensors import derived
from windfarmsim.formats.vocabulary.spelling import columns_named, simplify

_NUMBERED = re.compile(r"(?:[^\W_]+[-_ .]?){0,2}\d+[A-Za-z]?")
_OPTION = "--column {}=HEADING (`columns` in Python)"


@dataclass(frozen=True)
class Signal:
    """A column to read. `owner` is its turbine; it is empty in a long table and for a shared direction.
    `bare` says that the heading is only a name, so that the quantity is assumed."""

    column: int
    quantity: str
    owner: str
    unit: str
    bare: bool = False


@dataclass(frozen=True)
class Plan:
    """The `signals`, and the `turbine` column of a long table. `named` is false if only the file's name
    tells whose the values are."""

    signals: tuple[Signal, ...]
    turbine: int | None = None
    named: bool = True
    notes: tuple[str, ...] = ()


def plan_columns(sheet: Sheet, options: Options, known: Sequence[str]) -> Plan:
    """Take a table as long, as wide or as one turbine's. `known` are the names in the layout."""
    turbine = turbine_column(sheet, options)
    headings = _headings(sheet, options, {turbine, *sheet.time}, known)
    if turbine is not None:
        plan = Plan(_one_each(sheet, headings, "", shared=("wind_direction",)), turbine)
    elif name := declared_name(sheet):
        plan = Plan(_one_each(sheet, headings, name))
    elif wide := _wide(sheet, headings, options, known):
        plan = wide
    else:
        own = any(not each.total for each in headings.values() if each.quantity == "power")
        total = not own and any(each.total for each in headings.values())
        name = FARM if total else name_from_file(sheet, known)
        plan = Plan(_one_each(sheet, headings, name), named=False)
    if not plan.signals:
        raise NoSeriesError(
            f"{sheet.source}: no column of power or wind speed was recognised among "
            f"{listed([' '.join(label) for label in sheet.labels], 12)}. Name one with {_OPTION.format('power')}."
        )
    return plan


def _no_column(sheet: Sheet, name: str, heading: str) -> InputError:
    choices = suggest(heading, [" ".join(label) for label in sheet.labels])
    return NoSeriesError(f"{sheet.source}: there is no column '{heading}' for {name}. {choices[:400]}")


def turbine_column(sheet: Sheet, options: Options) -> int | None:
    """The column that names each row's turbine, if there is one."""
    if chosen := options.columns.get("turbine"):
        if not (found := columns_named(chosen, sheet.labels)):
            raise _no_column(sheet, "turbine", chosen)
        return found[0]
    names = [simplify(label[0]) if label else "" for label in sheet.labels]
    wide = sum(bool(_NUMBERED.fullmatch(name)) for name in names) > 1
    choices = TURBINE_COLUMN if wide else TURBINE_COLUMN + VAGUE_TURBINE_COLUMN
    return next(
        (names.index(name) for name in choices if name in names and names.index(name) not in sheet.time), None
    )


def _headings(
    sheet: Sheet, options: Options, taken: set[int | None], known: Sequence[str]
) -> dict[int, Heading]:
    free = {at: label for at, label in enumerate(sheet.labels) if at not in taken and label}
    exact = set(known)
    meanings = {
        at: Heading("", label[0], "", 0, False)
        if label[0] in exact and not label[1:]
        else read_heading(label)
        for at, label in free.items()
    }
    headings = {at: meaning for at, meaning in meanings.items() if meaning}
    for quantity in QUANTITIES:
        if not (chosen := options.columns.get(quantity)):
            continue
        found = {
            at: Heading(quantity, "", stated_unit(free[at], quantity), 0, False)
            for at in columns_named(chosen, sheet.labels)
            if at in free
        }
        if len(found) != 1:  # the part that a wide table's headings share
            parts = {at: read_heading(label, (quantity, chosen)) for at, label in free.items()}
            found = {at: each for at, each in parts.items() if each and each.rank == 0}
        if not found:
            raise _no_column(sheet, quantity, chosen)
        headings = {at: each for at, each in headings.items() if each.quantity != quantity} | found
    return headings


def _best(sheet: Sheet, candidates: dict[int, Heading]) -> int:
    """The one column with the plainest heading."""
    scores = {at: (bool(each.owner), each.total, each.rank) for at, each in candidates.items()}
    first, *others = [at for at, score in scores.items() if score == min(scores.values())]
    if others:
        quantity = candidates[first].quantity or "power"
        raise InputError(
            f"{sheet.source}: the columns {listed([sheet.heading(at) for at in (first, *others)])} could each "
            f"be {QUANTITIES[quantity].label}. Choose one with {_OPTION.format(quantity)}."
        )
    return first


def _one_each(
    sheet: Sheet, headings: dict[int, Heading], owner: str, shared: Sequence[str] = tuple(QUANTITIES)
) -> tuple[Signal, ...]:
    """A column for each quantity. Only those in `shared` may be the whole farm's."""
    signals = []
    for quantity in QUANTITIES:
        candidates = {
            at: each
            for at, each in headings.items()
            if each.quantity == quantity and (quantity in shared or not each.total)
            if quantity != "wind_speed" or "gen" not in each.owner.lower()
        }
        if candidates:
            column = _best(sheet, candidates)
            signals.append(Signal(column, quantity, owner, headings[column].unit))
    return tuple(signals)


def _wide(sheet: Sheet, headings: dict[int, Heading], options: Options, known: Sequence[str]) -> Plan | None:
    """The plan for a table with columns for several turbines or anemometers; None for any other."""
    matched = match_names([each.owner for each in headings.values()], known)
    owned = {at: each for at, each in headings.items() if each.owner}
    plain = {each.quantity for each in headings.values() if not each.owner and not each.total}
    likely = {at: each for at, each in owned.items() if each.owner in matched or re.search(r"\d", each.owner)}

    def owners(quantity: str, among: dict[int, Heading]) -> set[str]:
        return {each.owner for each in among.values() if each.quantity == quantity}

    chosen: dict[int, Heading] = {}
    for quantity in ("power", "wind_speed"):
        several = len(owners(quantity, owned)) > 1 and quantity not in plain
        among = owned if several and len(owners(quantity, likely)) < 2 else likely
        if quantity not in plain or len(owners(quantity, among)) > 1:
            chosen |= {at: each for at, each in among.items() if each.quantity == quantity}
    if "power" in plain and not owners("power", chosen):
        return None
    bare: dict[int, Heading] = {}
    if not owners("power", chosen):
        bare = {at: each for at, each in owned.items() if not each.quantity}
        if chosen or plain:
            bare = {
                at: each
                for at, each in bare.items()
                if each.owner in matched or _NUMBERED.fullmatch(each.owner)
            }
            if not any(each.owner in matched for each in bare.values()) and (chosen or len(bare) < 2):
                bare = {}
        numbered = {at: each for at, each in bare.items() if _NUMBERED.fullmatch(each.owner)}
        if not known and len(numbered) > 1 and numbered_alike([each.owner for each in numbered.values()]):
            bare = numbered  # the rest are other signals
        quantity = _bare_quantity(sheet, options)
        chosen |= {at: replace(each, quantity=quantity) for at, each in bare.items()}
    if not chosen:
        return None

    notes = []
    turbines = {name_key(owner) for owner in owners("power", chosen)}
    if turbines:  # a mast beside the turbines is not one of them
        chosen = {
            at: each
            for at, each in chosen.items()
            if name_key(each.owner) in turbines or each.owner in matched
        }
    vanes = {at: each for at, each in headings.items() if each.quantity == "wind_direction"}
    if not turbines:
        extra = derived(owners("wind_speed", chosen)) - set(matched)
        dropped = [at for at, each in chosen.items() if each.owner in extra]
        extra = derived(owners("wind_direction", vanes)) - set(matched)
        dropped += [at for at, each in vanes.items() if each.owner in extra]
        chosen, vanes = ({at: each[at] for at in each if at not in dropped} for each in (chosen, vanes))
        if dropped:
            notes.append(f"Left out for a plainer heading: {listed([sheet.heading(at) for at in dropped])}.")
    heights = {at: height for at, each in vanes.items() if (height := height_in(each.owner)) is not None}
    if heights and not turbines:
        top = max(heights, key=heights.__getitem__)
        vanes = {top: replace(vanes[top], owner="")}
        notes.append("Each anemometer counts as a turbine, and the direction is that of the highest vane.")
    groups: dict[tuple[str, str], dict[int, Heading]] = {}
    for at, each in (chosen | vanes).items():
        groups.setdefault((each.quantity, each.owner.casefold()), {})[at] = each
    signals, spellings = [], {each.owner.casefold(): each.owner for each in reversed(chosen.values())}
    for (quantity, owner), candidates in groups.items():
        at = _best(sheet, candidates)
        anemometer = not turbines and quantity == "wind_speed" and HEIGHT.search(candidates[at].owner)
        name = re.sub(r"\s*[(\[].*", "", sheet.labels[at][0]) if anemometer else spellings.get(owner, "")
        signals.append(Signal(at, quantity, name, candidates[at].unit, at in bare))
    used = {*sheet.time, *(signal.column for signal in signals)}
    if unused := [
        sheet.heading(at) for at, label in enumerate(sheet.labels) if label and at not in used and turbines
    ]:
        notes.append(f"Left out, as not a turbine's power, wind speed or direction: {listed(unused)}.")
    return Plan(tuple(signals), notes=tuple(notes))


def _bare_quantity(sheet: Sheet, options: Options) -> str:
    """What columns headed by names alone hold: power, unless the units given or the file's name say not."""
    if "speed" in sheet.name.lower() and "power" not in sheet.name.lower() and "power" not in options.units:
        return "wind_speed"
    if "direction" in sheet.name.lower() and not re.search("power|speed", sheet.name.lower()):
        return "wind_direction"
    return "wind_speed" if set(options.units) == {"wind_speed"} else "power"
