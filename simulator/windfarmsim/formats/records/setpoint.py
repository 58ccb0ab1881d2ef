"""A table of setpoints: time stamps, at any spacing, and a power for each."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError, listed
from windfarmsim.formats.records.options import check_options
from windfarmsim.formats.records.sources.sheets import open_sheets
from windfarmsim.formats.records.tracks import read_records
from windfarmsim.formats.remedies import option
from windfarmsim.plant.limits import SetpointFile

_BESIDE_THE_POINT = ("names no turbine", "of their step")  # in notes that are meant for measurements


@dataclass(frozen=True, eq=False)
class SetpointRows:
    """`values` in MW, or as written unless `unit_known`, at increasing `time` in nanoseconds (UTC)."""

    time: Array
    values: Array
    unit_known: bool
    notes: tuple[str, ...]


def read_setpoint(path: Path, given: SetpointFile) -> SetpointRows:
    """The one column beside the time, or the one that is named."""
    units = {"power": given.unit} if given.unit else {}
    reading = (given.timezone, given.day_first, "start", None, given.encoding, given.sheet)
    first, *others = open_sheets(path, check_options({}, units, *reading))
    if others:
        raise InputError(f"{path}: there are several tables. Choose one with {option('sheet', 'NAME')}.")
    sheet = first()
    headings = [sheet.heading(at) for at, label in enumerate(sheet.labels) if label and at not in sheet.time]
    if len(headings) != 1 and not given.column:
        raise InputError(
            f"{sheet.source}: it needs one column beside the time, and has {listed(headings) or 'none'}. "
            "Name the setpoint's with limits.setpoint.column."
        )
    records = read_records(sheet, check_options({"power": given.column or headings[0]}, units, *reading), ())
    track, *more = (track for track in records.tracks if track.quantity == "power")
    order = np.argsort(track.time, kind="stable")
    time, values = track.time[order], track.values[order].astype(float)
    clashes = np.append(False, (np.diff(time) == 0) & (np.diff(values) != 0))
    if more:
        raise InputError(f"{sheet.source}: it has several series. Give one for the whole farm.")
    for faulty, fault in (
        (np.isnan(values), "is missing"),
        (values < 0, "is negative"),
        (clashes, "has two values"),
    ):
        if faulty.any():
            stamp = np.datetime64(int(time[faulty.argmax()]), "ns").astype("datetime64[s]")
            raise InputError(f"{sheet.source}: the setpoint {fault} at {stamp} UTC.")
    time, once = np.unique(time, return_index=True)
    notes = tuple(note for note in records.notes if not any(words in note for words in _BESIDE_THE_POINT))
    return SetpointRows(time, values[once], track.unit_known, notes)
