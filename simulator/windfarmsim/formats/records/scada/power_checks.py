"""Whether the power that was read is plausible, against the turbines' ratings and against their wind."""

from collections.abc import Mapping, Sequence

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import listed
from windfarmsim.formats.records.plausibility import ImplausibleError
from windfarmsim.formats.remedies import option

_MOST_STEPS = 5000  # that are looked at, evenly spread
_FEWEST_STEPS = 24
# Peaks as shares of the rating. Units are a thousand times apart, so that no turbine explains the last.
_LOW_PEAK, _HIGH_PEAK, _IMPOSSIBLE_PEAK = 0.005, 1.25, 50.0
_LARGEST_TURBINE, _LARGEST_FARM = 30.0, 5000.0  # MW
_CUT_IN, _RATED_SPEED = 3.0, 15.0  # m/s: no turbine produces much below the one, or little above the other


def check_power(
    series: Mapping[str, Array], names: Sequence[str], rated: Array, unit_chosen: bool
) -> list[str]:
    """Notes on `series` of shape (turbine, time), with power and `rated` in MW and speed in m/s.

    Power that no rating explains is refused, unless the user has given its unit.
    """
    if "power" not in series:
        return []
    stride = -(-series["power"].shape[1] // _MOST_STEPS)
    power = series["power"][:, ::stride]
    peaks = np.array([np.quantile(each[each > 0], 0.99) if (each > 0).any() else np.nan for each in power])
    if np.isnan(peaks).all():
        return ["Power is never above zero. Check the column, and whether it counts production as negative."]
    notes = _against_rating(peaks, rated, names, unit_chosen)
    if "wind_speed" in series:
        speed = series["wind_speed"][:, ::stride]
        faults = [_against_wind(*each) for each in zip(power, speed, peaks, strict=True)]
        for fault in filter(None, dict.fromkeys(faults)):
            whose = listed([name for name, each in zip(names, faults, strict=True) if each == fault])
            notes.append(
                f"The power of {whose} {fault}. Check the columns and units of power and wind speed."
            )
    elif np.nanmin(peaks) > _LARGEST_FARM:
        notes.append(
            f"Power reaches {np.nanmax(peaks):.4g} MW, more than any one farm gives. Check its unit."
        )
    if "wind_speed" in series and np.isnan(rated).all() and np.nanmedian(peaks) > 10 * _LARGEST_TURBINE:
        notes.append(f"Power reaches {np.nanmax(peaks):.4g} MW, which no turbine gives. {_unit_remedy()}")
    return notes


def _unit_remedy() -> str:
    return f"If its unit is wrong, give the right one, as in {option('units', 'kW', of='power')}."


def _against_rating(peaks: Array, rated: Array, names: Sequence[str], unit_chosen: bool) -> list[str]:
    shares = peaks / rated
    if np.isnan(shares).all():
        return []
    worst = int(np.nanargmax(shares))
    finding = f"'{names[worst]}' reaches {peaks[worst]:.4g} MW, and is rated {rated[worst]:.4g} MW"
    if np.nanmedian(shares) > _IMPOSSIBLE_PEAK and not unit_chosen:
        raise ImplausibleError(f"power is far above the ratings: {finding}. {_unit_remedy()}")
    if shares[worst] > _HIGH_PEAK:
        return [f"Power rises far above the layout's ratings: {finding}. {_unit_remedy()}"]
    if shares[worst] < _LOW_PEAK:
        return [f"Power stays far below the layout's ratings: {finding}. {_unit_remedy()}"]
    return []


def _against_wind(power: Array, speed: Array, peak: float) -> str:
    """What is wrong with one turbine's power in its wind, as a phrase; empty if nothing is."""
    running = np.isfinite(speed) & (power > 0.02 * peak)
    if running.sum() < _FEWEST_STEPS:
        return ""
    power, speed = power[running], speed[running]
    halfway = speed[(power > 0.3 * peak) & (power < 0.7 * peak)]
    if speed.std() > 1 and power.std() > 0.1 * peak and np.corrcoef(power, speed)[0, 1] < 0.2:
        return "does not rise with the wind"
    if len(halfway) >= _FEWEST_STEPS / 2 and np.quantile(halfway, 0.1) > _RATED_SPEED:
        return f"is at half its peak in a wind of {np.median(halfway):.3g} m/s"
    if np.median(speed[power > 0.7 * peak]) < _CUT_IN - 1:
        return "peaks in a wind that turns no rotor"
    return ""
