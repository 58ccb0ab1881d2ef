"""Dates that a table gives as the number of a day: of the year, or since the record began."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError

_FIRST_DAY = np.datetime64("2001-01-01")

ARBITRARY_START = (
    f"The table counts days and has no dates, so day 1 was put on {_FIRST_DAY}. That date is arbitrary: "
    "do not match the record with weather or with other records."
)


def are_day_numbers(texts: pa.Array) -> bool:
    """Whether all cells with digits are small whole numbers. Excel's serial dates have five digits."""
    with_digits = texts.filter(pc.match_substring_regex(texts, r"\d"))
    return bool(len(with_digits) and _is_number(with_digits).all())


def counted_dates(days: pa.Array, rows: Array) -> pa.Array:
    """A date for each of the distinct `days`, with day 1 on an arbitrary date. `rows` index them."""
    numbers = _numbers(days)
    order = numbers[rows]
    # A record that starts on a later day and comes back to 1 has days of the month. One of several
    # turbines comes back to the day on which it started.
    if order[0] > 1 and 28 <= numbers.max() <= 31 and ((order[:-1] >= 28) & (order[1:] == 1)).any():
        raise InputError("the days are those of a month, and no month is given. Add columns Year and Month.")
    return _texts(_FIRST_DAY + (numbers - 1), days)


def dates_in_years(years: pa.Array, days: pa.Array) -> pa.Array:
    """The date of each pair of a year and a day of that year."""
    starts = (_numbers(years) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return _texts(starts + (_numbers(days) - 1), days)


def _is_number(texts: pa.Array) -> Array:
    matches = pc.match_substring_regex(texts, r"^\d{1,4}(\.0+)?$")
    return np.asarray(matches.to_numpy(zero_copy_only=False))


def _numbers(texts: pa.Array) -> Array:
    return np.array(pc.if_else(_is_number(texts), texts, "0").cast(pa.float64()), np.int64)


def _texts(dates: Array, days: pa.Array) -> pa.Array:
    """Dates as text. A cell that is no number stays as it is."""
    return pc.if_else(_is_number(days), pa.array(dates.astype(str)), days)
