"""Whether a wind that was read can be real. A wrong unit or column shows here, if anywhere."""

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError
from windfarmsim.formats.remedies import option

_DAY = 86400.0
# For records of at least so many seconds, the mean speeds in m/s that earn a note and a refusal.
# The windiest sites average about 12 m/s over a year, and a severe storm 25 m/s over a day. A made-up gale around
# the cut-out speed is a fair thing to study for any length of time, so it earns only the note.
_HIGHEST_MEANS = ((30 * _DAY, 15.0, 28.0), (1.5 * _DAY, 18.0, 28.0), (0.0, 25.0, 45.0))
_LOWEST_MEAN = 1.0  # m/s, over a day or more


class ImplausibleError(InputError):
    """Values that cannot be what their file calls them."""


def check_mean_speed(speed: Array, step: float, *, unit_known: bool) -> list[str]:
    """Notes on the mean of `speed`: m/s with NaN in gaps, and steps of `step` seconds along the last axis.

    A mean that no weather gives is refused, unless the file or the user stated the unit (`unit_known`).
    """
    known = np.isfinite(speed)
    if not known.any():
        return []
    mean = float(speed[known].mean(dtype=np.float64))
    seconds = step * np.count_nonzero(known.reshape(-1, speed.shape[-1]).any(axis=0))
    doubtful, impossible = next(limits for shortest, *limits in _HIGHEST_MEANS if seconds >= shortest)
    finding = f"wind speed averages {mean:.3g} m/s, which is implausible"
    remedy = f"If it is in another unit, say so, as in {option('units', 'km/h', of='wind_speed')}."
    if mean > impossible and not unit_known:
        raise ImplausibleError(
            f"the {finding}, and the file states no unit. {remedy} "
            f"If it is right, confirm it with {option('units', 'm/s', of='wind_speed')}."
        )
    if mean > doubtful:
        return [f"The {finding} outside a storm. {remedy}"]
    if mean < _LOWEST_MEAN and seconds >= _DAY:
        return [f"The {finding} for a wind farm's site. Check the column and its unit."]
    return []
