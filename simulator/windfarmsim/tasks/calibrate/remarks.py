"""What a calibration tells its user: how close it came, and what the data cannot determine."""

from collections.abc import Sequence

import numpy as np

from windfarmsim.durations import DAY, MINUTE, format_duration
from windfarmsim.power.curve import cut_out_speed
from windfarmsim.scenario.loading import Scenario
from windfarmsim.simulation.forcing import Forcing
from windfarmsim.statistics.ramps.definitions import PERCENTILES
from windfarmsim.tasks.calibrate.evidence import Evidence
from windfarmsim.tasks.calibrate.parameters import Fitted
from windfarmsim.tasks.calibrate.updates import TAIL_EVENTS
from windfarmsim.tasks.hindcast.agreement import mean_statistics
from windfarmsim.tasks.hindcast.measured_period import Hindcast

# Errors on its own data beyond which a fit is called poor.
_POOR_MEAN, _POOR_RAMPS, _POOR_CORRELATION = 0.08, 0.25, 0.12
_SMALLEST_RAMP = 0.02  # of the largest percentile: smaller ones are those of a farm at rest or at its rating
_LOST_TO_STOPS = 0.01
_FEW_SPELLS, _MANY_SPELLS = 14 * DAY, 60 * DAY  # of weather
_NEAR_CUT_OUT, _STORMY = 2.0, 0.002  # m/s, and a share of the time


def closeness(hindcast: Hindcast, target: Evidence, found: Sequence[Evidence]) -> list[str]:
    """The errors of the final simulations, after a warning if they are large."""
    theirs, ours = target.statistics, mean_statistics([one.statistics for one in found])
    floor = np.maximum(_SMALLEST_RAMP * theirs.ramps.max(axis=1, keepdims=True), 1e-9)
    counted = theirs.supported(TAIL_EVENTS) & np.isfinite(theirs.ramps + ours.ramps)
    ramps = (np.abs(ours.ramps - theirs.ramps) / np.maximum(theirs.ramps, floor))[counted].max(initial=0)
    mean = (ours.mean - theirs.mean) / max(abs(theirs.mean), 1e-9)
    errors = {"mean": (abs(mean) > _POOR_MEAN, f"the mean is off by {mean:+z.1%}")}
    if counted.any():
        highest = max(np.array(PERCENTILES)[counted.any(axis=0)])
        text = f"the ramps up to the {highest:g}th percentile by at most {ramps:z.0%}"
        errors["ramps"] = (ramps > _POOR_RAMPS, text)
    gaps = (ours.correlation - theirs.correlation)[np.triu_indices(len(hindcast.turbines), 1)]
    if hindcast.has_pairs and np.isfinite(gaps).any():
        spread = np.sqrt(np.nanmean(gaps**2))
        errors["correlation"] = (spread > _POOR_CORRELATION, f"the correlation of changes by {spread:z.2f}")
    summary = (
        f"On the data that it was fitted to, {', '.join(text for _, text in errors.values())}. "
        "Check it on other data with validate --measured."
    )
    poor = [name for name, (large, _) in errors.items() if large]
    warning = (
        f"POOR FIT: it misses the {' and the '.join(poor)} of its own data, so do not size reserves from it. "
        "Look for curtailment, stops, a wrong turbine or time zone, or too short a record."
    )
    return [warning, summary] if poor else [summary]


def limits(original: Scenario, hindcast: Hindcast, fitted: Fitted, target: Evidence) -> list[str]:
    """What these data cannot determine, and what the fit leaves as `original` has it."""
    notes, length = [], format_duration(hindcast.duration)
    if not fitted.intensity_measured:
        notes.append(
            f"The data do not pin periods under {format_duration(2 * hindcast.step)}. There the spectrum is extrapolated, "
            "with the scenario's turbulence intensity, or a lower one if the data leave no room for that."
        )
    elif original.settings.time.step < hindcast.step:
        notes.append(
            f"Power is fitted as means over {format_duration(hindcast.step)}. Faster ramps depend on the `rotor` settings, "
            "which are not fitted, and may be several times too small: check them with validate --measured."
        )
    if target.statistics.frequency[0] > 1.5 * fitted.frequency[0]:
        seen = format_duration(MINUTE * round(1 / target.statistics.frequency[0] / MINUTE))
        notes.append(f"The data do not pin periods over {seen}, where the spectrum is extrapolated.")
    if not target.statistics.supported(TAIL_EVENTS)[:, 2].any():
        notes.append(
            f"{length} of data are too few to pin the intermittency, so it is kept at {fitted.intermittency:z.2f}."
            + " Large ramps may then come out 30% too small: set wind.intermittency, such as 0.5, and calibrate again."
            * (fitted.intermittency == 0)
        )
    if hindcast.duration < _MANY_SPELLS:
        notes.append(
            f"{length} of data see little of the site's weather: the speed-ups, the dependence on speed"
            f"{'' if hindcast.weather_from_data else ', the correction of the series'} and the extreme ramps are uncertain."
            + " In other weather all ramps may be off by 30 to 50%: do not size reserves from so short a record."
            * (hindcast.duration < _FEW_SPELLS)
        )
    if wakes_hide_speed_ups(original, hindcast):
        notes.append(
            f"Without a direction, {length} of data cannot tell speed-ups from wakes, so the scenario's are kept."
        )
    if hindcast.lumped:
        notes.append(
            "A total cannot tell the spectrum from the coherence, so this fit does not carry over to another layout."
        )
    if hindcast.weather_from_data:
        given, seen_speed = (Forcing(one).typical[0] for one in (original, hindcast.scenario))
        notes.append(
            f"The scenario's own wind is kept, with a mean of {given:z.1f} m/s. "
            f"The measurements imply an undisturbed mean of {seen_speed:z.1f} m/s."
        )
    return [*notes, *_of_storms(hindcast), *_of_stops(hindcast)]


def wakes_hide_speed_ups(original: Scenario, hindcast: Hindcast) -> bool:
    """Whether the directions are made up, and too few to have met the turbines as the real ones did."""
    made_up = hindcast.direction is None and hindcast.weather_from_data and original.settings.wind.changing
    return made_up and hindcast.has_pairs and hindcast.duration < _MANY_SPELLS


def _of_storms(hindcast: Hindcast) -> list[str]:
    wind, farm = hindcast.measured.wind, hindcast.scenario.farm
    if wind is None:
        return []
    cut_out = np.array([cut_out_speed(kind) or np.inf for kind in farm.types])[
        farm.type_index[hindcast.turbines]
    ]
    share = (wind > cut_out[:, None] - _NEAR_CUT_OUT).sum() / np.isfinite(wind).sum()
    note = (
        f"The wind was near or above cut-out for {share:z.1%} of the time. Storm stops then make the largest ramps, and "
        "they are not fitted: set the turbine's cut-out and `storm` to the real ones and calibrate again."
    )
    return [note] if share > _STORMY else []


def _of_stops(hindcast: Hindcast) -> list[str]:
    power, recorded = hindcast.measured.power, np.isfinite(hindcast.measured.total)
    if power is None or hindcast.scenario.settings.outages:
        return []
    lost = np.isnan(power[:, recorded]).mean()
    note = (
        f"Turbines were stopped or unrecorded for {lost:z.0%} of the time. The fit is of a farm without "
        "failures: set `outages` in the scenario and calibrate again to include them."
    )
    return [note] if lost > _LOST_TO_STOPS else []
