"""One height among those of a climate file."""

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError
from windfarmsim.formats.remedies import option


def chosen_height(heights: Array, wanted: float | None) -> float:
    """The only one of `heights`, or else the `wanted` one, in m. Heights are never mixed."""
    levels = np.unique(heights)
    if (matching := levels[np.isclose(levels, wanted or 0, atol=0.05)]).size:
        return float(matching[0])
    if len(levels) > 1:
        raise InputError(
            f"the climate is given at {', '.join(f'{each:g}' for each in levels[:10])} m. "
            f"Choose one of these as in {option('height', f'{levels[-1]:g}')}."
        )
    return float(levels[0])
