"""The rounds of a calibration: simulate the measured period, compare, adjust, and repeat."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from windfarmsim.dataset import rows, step_of
from windfarmsim.durations import DAY, MINUTE, YEAR
from windfarmsim.errors import InputError
from windfarmsim.farm.turbine import TurbineType
from windfarmsim.progress import Progress, share
from windfarmsim.scenario.loading import Scenario, load_scenario
from windfarmsim.simulation.forcing import Forcing
from windfarmsim.simulation.simulator import Simulator
from windfarmsim.tasks.calibrate.curve import fit_curve
from windfarmsim.tasks.calibrate.evidence import gather
from windfarmsim.tasks.calibrate.first_estimates import first_estimate, measured_intensity
from windfarmsim.tasks.calibrate.parameters import Fitted
from windfarmsim.tasks.calibrate.remarks import closeness, limits, wakes_hide_speed_ups
from windfarmsim.tasks.calibrate.trials import Problem, unit_inflow
from windfarmsim.tasks.calibrate.updates import updated
from windfarmsim.tasks.clean.cleaning import clean
from windfarmsim.tasks.hindcast.compared_series import Record
from windfarmsim.tasks.hindcast.measured_period import Hindcast, prepare_hindcast

ROUNDS, _AVERAGED = 6, 3
_TURBINE_DAYS = 4400  # simulated in each round, unless that is less than _SHORTEST
_SHORTEST, _LONGEST, _ENOUGH = 90 * DAY, 3 * YEAR, 150 * DAY
_MOST_RUNS = 4  # in a round; by then the error is that of the measurements
_RESPONSIVE, _BLIND = 0.25, 0.05  # shares of the time in which power follows the wind
_SEED = 2**40


def fit(scenario: Scenario, measured: xr.Dataset, progress: Progress) -> Scenario:
    """The fitted scenario, with the calibration's remarks as its `notes`."""
    if scenario.farm.site_names:
        raise InputError(
            "calibrate takes one farm, not a portfolio. `analyse` fits the coherence between farms."
        )
    longest = float(np.clip(_TURBINE_DAYS * DAY / len(scenario.farm), _SHORTEST, _LONGEST))
    raw = _uncorrected(scenario)
    hindcast = prepare_hindcast(raw, measured, longest, shortest_step=MINUTE)
    if not np.nanstd(hindcast.measured.total) > 1e-6:
        raise InputError("the measurements never change, so there is nothing to fit.")
    hindcast, curves, notes = _with_fitted_curves(hindcast)
    hindcast = _on_telling_signal(hindcast)
    model = Simulator(hindcast.scenario)
    fitted, more = first_estimate(scenario, hindcast, model)
    notes, first_speed_up = [*hindcast.notes, *notes, *more], fitted.speed_up
    problem = Problem(hindcast, scenario.settings.wind, unit_inflow(model), curves)
    fitted = _with_measured_intensity(fitted, problem, measured)

    site_curves = [model.curves.of_turbine[i] for i in hindcast.turbines]
    target = gather(hindcast.measured, hindcast.step, site_curves, fitted.speeds)
    most, history = int(np.clip(round(min(_ENOUGH, longest) / hindcast.duration), 1, _MOST_RUNS)), []
    for turn in range(ROUNDS + 1):
        runs = most if turn >= ROUNDS - _AVERAGED else (most + 1) // 2  # the first rounds need only come near
        trial = problem.scenario(fitted)
        records = hindcast.simulate(trial, _SEED + turn, runs, share(progress, turn, ROUNDS + 1))
        found = [gather(record, hindcast.step, site_curves, fitted.speeds) for record in records]
        if turn < ROUNDS:
            knots, missing = Forcing(trial).missing_share
            added = np.interp(np.log(fitted.frequency), np.log(knots), missing, right=1)
            history.append(updated(fitted, hindcast, target, found, added))
            # Each round has its own seed. The mean of the last few averages out their sampling error.
            fitted = history[-1] if turn < ROUNDS - 1 else _mean(history[-_AVERAGED:])
    notes = [*closeness(hindcast, target, found), *notes, *limits(scenario, hindcast, fitted, target)]
    if wakes_hide_speed_ups(scenario, hindcast):
        fitted = replace(fitted, speed_up=first_speed_up)
    result = load_scenario(problem.keys(scenario, fitted))
    return replace(result, notes=tuple(dict.fromkeys([*notes, *result.notes])))


def _uncorrected(scenario: Scenario) -> Scenario:
    """Without the correction that an earlier calibration may have put on the series."""
    wind = scenario.settings.wind
    series = wind.series and wind.series.model_copy(update={"correction": None, "direction_offset": 0.0})
    return scenario.with_settings(wind=wind.model_copy(update={"series": series}))


def _on_telling_signal(hindcast: Hindcast) -> Hindcast:
    """Without the power, if that was mostly zero or rated and the wind is known."""
    measured = hindcast.measured
    if measured.power is None:
        return hindcast
    power = measured.power[:, np.isfinite(measured.total)]
    load = (power / hindcast.scenario.farm.rated_power[hindcast.turbines, None])[np.isfinite(power)]
    responsive = np.mean((load > 0.02) & (load < 0.95))
    if responsive >= _RESPONSIVE:
        return hindcast
    cause = f"turbines were idle or at their rating for {1 - responsive:.0%} of the time"
    if measured.wind is not None and np.isfinite(measured.wind).all(axis=0).mean() > 0.5:
        note = (
            f"The {cause}, so the fit and its errors are of the wind speeds, not the power. In such winds, "
            "ramps of power come from rare lulls and gusts and may be ten times too small: do not size reserves from them."
        )
        return replace(hindcast, measured=Record(None, measured.wind, None), notes=(*hindcast.notes, note))
    if responsive < _BLIND:
        raise InputError(
            f"the {cause}, so their power says too little of the wind. Give the wind speeds too, or another "
            "period, and check the scenario's turbine and the unit of power."
        )
    note = f"The {cause}, so the data hardly pin the fluctuations at the speeds between, where ramps are largest."
    return replace(hindcast, notes=(*hindcast.notes, note))


def _with_measured_intensity(fitted: Fitted, problem: Problem, measured: xr.Dataset) -> Fitted:
    """`measured` is at its own step, which may be finer than the hindcast's."""
    hindcast, step = problem.hindcast, step_of(measured)
    turbulence, start = hindcast.scenario.settings.wind.turbulence, hindcast.scenario.settings.time.start
    is_number = isinstance(hindcast.scenario.settings.wind.turbulence_intensity, float | tuple)
    if not (turbulence and is_number) or hindcast.measured.wind is None:
        return fitted
    part = measured.sel(time=slice(start, None)).isel(time=slice(round(10 * DAY / step)))
    winds = rows(clean(part), "wind_speed")
    if np.isnan(winds).all():
        return fitted
    speed = np.full((1, 1), np.nanmean(winds))
    intensity = measured_intensity(winds, step, turbulence, replace(problem.inflow, speed=speed, sigma=speed))
    return replace(fitted, intensity=min(intensity, 0.6), intensity_measured=True) if intensity else fitted


def _with_fitted_curves(hindcast: Hindcast) -> tuple[Hindcast, dict[TurbineType, TurbineType], list[str]]:
    """The hindcast with measured power curves, each type that got one with its new self, and notes."""
    measured, scenario = hindcast.measured, hindcast.scenario
    if measured.wind is None or measured.power is None:
        lacking = "wind speed" if measured.wind is None else "power"
        return hindcast, {}, [f"The data have no turbine's {lacking}, so the scenario's power curve is kept."]
    farm, curves, notes = scenario.farm, {}, []
    for number, kind in enumerate(farm.types):
        own = farm.type_index[hindcast.turbines] == number
        if not own.any():
            continue
        curve, more = fit_curve(kind, measured.wind[own], measured.power[own], hindcast.step)
        notes += more
        if curve:
            curves[kind] = replace(curve, air_density=scenario.settings.wind.air_density or curve.air_density)
    farm = replace(farm, types=tuple(curves.get(kind, kind) for kind in farm.types))
    return replace(hindcast, scenario=replace(scenario, farm=farm)), curves, notes


def _mean(states: list[Fitted]) -> Fitted:
    moved = ("density", "strength", "decay", "intermittency", "speed_up", "correction")
    means: dict[str, Any] = {
        name: np.mean([getattr(state, name) for state in states], axis=0) for name in moved
    }
    means["intermittency"] = float(means["intermittency"])
    return replace(states[-1], **means)
