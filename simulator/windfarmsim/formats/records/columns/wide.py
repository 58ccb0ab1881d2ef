"""Tables with columns for several turbines or anemometers."""

import re
from dataclasses import replace

from windfarmsim.errors import InputError, listed
from windfarmsim.formats.records.columns.bare_names import NUMBERED, bare_turbines
from windfarmsim.formats.records.columns.rivals import PLAINER, plainest
from windfarmsim.formats.records.columns.signal import Signal
from windfarmsim.formats.records.columns.survey import Headings, Survey
from windfarmsim.formats.records.turbine_names import match_names, name_key
from windfarmsim.formats.remedies import option
from windfarmsim.formats.vocabulary.headings.layout import TURBINE_WORDS
from windfarmsim.formats.vocabulary.headings.scada import VERSIONS
from windfarmsim.formats.vocabulary.heights import HEIGHT, height_in
from windfarmsim.formats.vocabulary.meaning import is_vague
from windfarmsim.formats.vocabulary.sensors import derived, unexplained


def wide_signals(survey: Survey) -> list[Signal]:
    """The columns of each turbine or anemometer; none if the table is not of this shape."""
    matched = set(match_names([each.owner for each in survey.headings.values()], survey.known))
    plain = {each.quantity for each in survey.headings.values() if not each.owner and not each.total}
    chosen = _owned(survey.headings, matched, plain)
    if _are_versions(survey, chosen, matched, plain):
        return []
    bare: Headings = {}
    if not _owners("power", chosen):
        if "power" in plain:
            return []
        bare = _bare(survey, chosen, matched)
        chosen |= bare
    if not chosen:
        return []
    vanes = {at: each for at, each in survey.headings.items() if each.quantity == "wind_direction"}
    if is_farm := bool(_owners("power", chosen)):
        chosen, vanes = _of_turbines(survey, chosen, vanes, matched)
    else:
        chosen, vanes = _of_mast(survey, chosen, vanes, matched)

    groups: dict[tuple[str, str], Headings] = {}
    for at, each in (chosen | vanes).items():
        groups.setdefault((each.quantity, each.owner.casefold()), {})[at] = each
    spellings = {each.owner.casefold(): each.owner for each in reversed(chosen.values())}
    signals = []
    for (quantity, owner), candidates in groups.items():
        at = plainest(survey, candidates)
        name = spellings.get(owner, "")
        if not is_farm and quantity == "wind_speed" and HEIGHT.search(candidates[at].owner):
            name = re.sub(r"\s*[(\[|].*", "", survey.sheet.labels[at][0])
            name += f" {candidates[at].owner}" * (not HEIGHT.search(name))
        signals.append(Signal(at, quantity, name, candidates[at].unit, at in bare))
    return signals


def _owners(quantity: str, among: Headings) -> set[str]:
    return {each.owner for each in among.values() if each.quantity == quantity}


def _owned(headings: Headings, matched: set[str], plain: set[str]) -> Headings:
    """The columns of power and speed whose headings also name a turbine or a sensor."""
    owned = {at: each for at, each in headings.items() if each.owner}
    likely = {at: each for at, each in owned.items() if each.owner in matched or re.search(r"\d", each.owner)}
    chosen: Headings = {}
    for quantity in ("power", "wind_speed"):
        several = len(_owners(quantity, owned)) > 1 and quantity not in plain
        among = owned if several and len(_owners(quantity, likely)) < 2 else likely
        if quantity not in plain or len(_owners(quantity, among)) > 1:
            chosen |= {at: each for at, each in among.items() if each.quantity == quantity}
    return chosen


def _are_versions(survey: Survey, chosen: Headings, matched: set[str], plain: set[str]) -> bool:
    """Whether the columns of power are one turbine's, such as gross and net. Raises InputError if that is open."""
    power = {at: each for at, each in chosen.items() if each.quantity == "power"}
    owners = _owners("power", chosen)
    words = {word for owner in owners for word in name_key(owner)}
    named = owners & matched or any(word.isdigit() or word in TURBINE_WORDS for word in words)
    if not owners or named or owners & _owners("wind_speed", chosen) or "power" in survey.options.columns:
        return False
    if any(map(VERSIONS.fullmatch, words)):
        return True
    if "wind_speed" in plain and not any(map(is_vague, power.values())) and max(map(len, owners)) > 1:
        first = next(iter(power))
        shared = survey.sheet.heading(first).replace(power[first].owner, "").partition("(")[0].strip(" _-.")
        raise InputError(
            f"{survey.sheet.source}: {listed(survey.names(power))} could be several turbines, or several kinds of "
            f"power of one. Choose one, as in {option('columns', survey.sheet.heading(first), of='power')}, or "
            f"read each as a turbine with {option('columns', shared, of='power')}."
        )
    return False


def _bare(survey: Survey, chosen: Headings, matched: set[str]) -> Headings:
    """The turbines among the columns that are headed by a name alone."""
    bare = {at: each for at, each in survey.headings.items() if each.owner and not each.quantity}
    beside_signals = any(each.quantity in ("power", "wind_speed") for each in survey.headings.values())
    if chosen:  # a mast's other channels are numbered too
        bare = {at: each for at, each in bare.items() if each.owner in matched}
    elif beside_signals:
        bare = {
            at: each for at, each in bare.items() if each.owner in matched or NUMBERED.fullmatch(each.owner)
        }
    return bare_turbines(survey, bare, beside_signals)


def _of_turbines(
    survey: Survey, chosen: Headings, vanes: Headings, matched: set[str]
) -> tuple[Headings, Headings]:
    """Without a mast beside the turbines. Its vane counts only if they have none."""
    turbines = set(map(name_key, _owners("power", chosen)))

    def own(headings: Headings) -> Headings:
        return {
            at: each
            for at, each in headings.items()
            if name_key(each.owner) in turbines or each.owner in matched
        }

    kept = own(chosen), own(vanes) or _one_vane(survey, vanes)
    survey.leave_out((chosen | vanes).keys() - {*kept[0], *kept[1]}, "not of a turbine that has power")
    return kept


def _of_mast(
    survey: Survey, speeds: Headings, vanes: Headings, matched: set[str]
) -> tuple[Headings, Headings]:
    """Without statistics derived from other columns, and with one vane unless each is a turbine's."""

    def underived(headings: Headings) -> Headings:
        extra = derived({each.owner for each in headings.values()}) - matched
        survey.leave_out([at for at, each in headings.items() if each.owner in extra], PLAINER)
        return {at: each for at, each in headings.items() if each.owner not in extra}

    speeds, vanes = underived(speeds), underived(vanes)
    owners = {each.owner.casefold() for each in speeds.values()}
    of_turbines = {
        at: each
        for at, each in vanes.items()
        if each.owner.casefold() in owners and height_in(each.owner) is None
        if each.owner in matched or unexplained(each.owner) or survey.vendor.name == "FLASC"
    }
    if of_turbines:
        survey.leave_out(vanes.keys() - of_turbines.keys(), "not of a turbine that has a wind speed")
        return speeds, of_turbines
    if len(owners) > 1 and any(HEIGHT.search(each.owner) for each in vanes.values()):
        survey.notes.append(
            "Each anemometer counts as a turbine, and the direction is that of the highest vane."
        )
    return speeds, _one_vane(survey, vanes)


def _one_vane(survey: Survey, vanes: Headings) -> Headings:
    """Those without an owner, which are rivals; or else the highest or the first. Vanes are not averaged."""
    kept = {at: each for at, each in vanes.items() if not each.owner}
    if vanes and not kept:
        top = max(vanes, key=lambda at: _level(vanes[at].owner))
        kept = {top: replace(vanes[top], owner="")}
    survey.leave_out(vanes.keys() - kept.keys(), "another vane is read")
    return kept


def _level(owner: str) -> float:
    """A vane's height or, as in WD-90, a bare number that is too large to count vanes."""
    number = float(owner) if owner.isdecimal() else 0.0
    return height_in(owner) or (number if number >= 10 else 0.0)
