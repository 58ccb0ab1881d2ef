"""Typical years, whose months are picked from different years."""

from calendar import isleap
from dataclasses import replace

import numpy as np
import pandas as pd

from windfarmsim.formats.records.time.stamps import DAY
from windfarmsim.formats.records.weather.request import Reading

_YEAR = 365.2425 * DAY
_FEWEST_SEAMS = 3  # fewer may be the gaps of a real record


def in_one_year(reading: Reading) -> Reading:
    """A typical year, whose months come from different years, as one year. Any other reading stays as it is."""
    if not reading.tracks or len(time := reading.tracks[0].time) < 365:
        return reading
    gaps = np.diff(time)
    step = int(np.median(gaps))
    seams = gaps[gaps != step] - step
    whole_years = np.abs(seams - np.round(seams / _YEAR) * _YEAR) < 2 * DAY
    days = len(time) * step / DAY
    if days not in (365, 366) or not whole_years.all() or (np.abs(seams) > _YEAR / 2).sum() < _FEWEST_SEAMS:
        return reading
    # The first stamp, in UTC, may lie on the last day of the year before.
    year = own_year = pd.Timestamp(int(time[0]) + 2 * DAY).year
    while isleap(year) != (days == 366):
        year -= 1
    start = int(time[0]) + pd.Timestamp(year, 1, 1).value - pd.Timestamp(own_year, 1, 1).value
    stamps = start + step * np.arange(len(time))
    note = (
        f"The weather is a typical year, whose months come from different years. They were all put in {year}, "
        "and the wind may jump where they meet."
    )
    tracks = tuple(replace(each, time=stamps) for each in reading.tracks)
    return replace(reading, tracks=tracks, notes=(*reading.notes, note))
