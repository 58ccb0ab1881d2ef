"""A scenario against measurements: measured, simulated and analytic statistics side by side."""

import json
import math
from dataclasses import replace

import numpy as np
import xarray as xr

from windfarmsim.arrays import Array
from windfarmsim.durations import DAY, HOUR, YEAR
from windfarmsim.farm.layout import Layout
from windfarmsim.formats.results.plain_data import rounded
from windfarmsim.progress import Progress
from windfarmsim.scenario.loading import Scenario
from windfarmsim.simulation.forcing import Forcing
from windfarmsim.statistics.coherence.cross_spectra import Coherence
from windfarmsim.statistics.coherence.estimator import pair_coherence
from windfarmsim.statistics.coherence.telling_pairs import TurbinePair, telling_pairs
from windfarmsim.statistics.ramps.definitions import PERCENTILES
from windfarmsim.tasks.hindcast.agreement import Statistics, mean_statistics, spectral_window, statistics
from windfarmsim.tasks.hindcast.compared_series import Record
from windfarmsim.tasks.hindcast.measured_period import Hindcast, prepare_hindcast
from windfarmsim.tasks.validate.changing_weather import WeatherAverage, average_over_weather
from windfarmsim.tasks.validate.result import (
    CoherenceAgreement,
    Comparisons,
    CorrelationAgreement,
    Errors,
    Means,
    MeasuredValidation,
    PairMagnitudes,
    RampAgreement,
    SideBySide,
    SpectrumAgreement,
)

_TURBINE_DAYS = 9000  # the most that is simulated, over all realisations
_MOST_RUNS = 20
_LONGEST_PERIOD = 6 * HOUR  # slower changes are the weather's, not the model's
_FEWEST_AVERAGES = 30  # for a coherence to count towards the error


def against_measurements(
    scenario: Scenario, dataset: xr.Dataset, seed: int, runs: int | None, progress: Progress
) -> MeasuredValidation:
    """Simulate the measured period `runs` times, or by default as often as is quick, and compare."""
    longest = max(_TURBINE_DAYS * DAY / len(scenario.farm), 30 * DAY)
    hindcast = prepare_hindcast(scenario, dataset, longest)
    runs = runs or int(np.clip(min(2 * YEAR, longest) / hindcast.duration, 1, _MOST_RUNS))
    layout, turbines, step = hindcast.scenario.farm.layout, hindcast.turbines, hindcast.step
    own = Layout(layout.x[turbines], layout.y[turbines], tuple(layout.names[i] for i in turbines))
    pairs, described = (
        telling_pairs(own, Forcing(hindcast.scenario).typical[1]) if hindcast.has_pairs else ([], [])
    )
    window = min(spectral_window(len(hindcast.measured.total), step), max(12 * HOUR, 64 * step))

    def estimate(record: Record) -> tuple[Statistics, Coherence | None]:
        return statistics(record, step), pair_coherence(record.signal, step, pairs, window) if pairs else None

    measured, measured_coherence = estimate(hindcast.measured)
    each = [estimate(record) for record in hindcast.simulate(hindcast.scenario, seed, runs, progress)]
    simulated = mean_statistics([found for found, _ in each])
    variable, unit = ("wind_speed", "m/s") if hindcast.measured.power is None else ("power", "MW")
    watched = [(int(turbines[a]), int(turbines[b])) for a, b in pairs]
    analytic = average_over_weather(hindcast.scenario, variable, watched, measured.change_period)
    # The analytic total is over all of the scenario's turbines, and is a sum where the wind's is a mean.
    scale = np.nan if len(turbines) < len(layout) else 1.0 if variable == "power" else 1 / len(layout)

    coherence = correlation = None
    if measured_coherence:
        coherence = _coherence(measured_coherence, [found for _, found in each if found], analytic, described)
        correlation = _correlation(hindcast, measured, simulated, analytic)
    comparisons = Comparisons(
        aggregate_spectrum=_spectrum(measured, simulated, analytic, scale, step),
        ramps=_ramps(measured, simulated, analytic, scale),
        coherence=coherence,
        correlation=correlation,
    )
    validation = MeasuredValidation(
        name=scenario.name,
        data=dataset.attrs.get("title", "measurements"),
        seed=seed,
        realisations=runs,
        start=hindcast.scenario.settings.time.start.isoformat(),
        record_s=hindcast.duration,
        step_s=step,
        variable=variable,
        unit=unit,
        mean=Means(measured.mean, simulated.mean),
        comparisons=comparisons,
        notes=[*hindcast.notes, *scenario.notes, *_analytic_notes(hindcast.scenario)],
        reading_notes=json.loads(dataset.attrs.get("notes", "[]"))
        if dataset.attrs.get("source") != "simulation"
        else [],
        scenario=scenario.with_settings(seed=seed).to_dict(),
    )
    return rounded(validation)


def _worst(errors: Array) -> float:
    """The value farthest from zero, with its sign."""
    known = errors[np.isfinite(errors)]
    return float(known[np.abs(known).argmax()]) if known.size else math.nan


def _relative(values: Array, measured: Array) -> Array:
    return np.where(measured > 1e-12, values / np.maximum(measured, 1e-12) - 1, np.nan)


def _spectrum(
    measured: Statistics, simulated: Statistics, analytic: WeatherAverage, scale: float, step: float
) -> SpectrumAgreement:
    frequency = measured.frequency
    logarithm = np.log(np.maximum(analytic.densities.mean(axis=0), 1e-30))
    density = scale**2 * np.exp(
        np.interp(np.log(frequency), np.log(analytic.frequency), logarithm, left=np.nan)
    )
    density[frequency < analytic.lowest] = np.nan
    span = (max(1 / _LONGEST_PERIOD, frequency[0]), 0.5 / step)
    edges, variance = measured.octaves(*span)
    errors = Errors(
        simulated=_relative(simulated.octaves(*span)[1], variance),
        analytic=_relative(replace(measured, density=density).octaves(*span)[1], variance),
    )
    return SpectrumAgreement(
        error_is="the worst octave's relative error",
        error=Errors(_worst(errors.simulated), _worst(errors.analytic)),
        frequency_hz=frequency,
        values=SideBySide(measured.density, simulated.density, density),
        octave_edges_hz=edges,
        octave_errors=errors,
    )


def _ramps(
    measured: Statistics, simulated: Statistics, analytic: WeatherAverage, scale: float
) -> RampAgreement:
    expected = scale * np.array([analytic.ramps(period) for period in measured.periods])
    supported = measured.supported(3)
    values = SideBySide(
        *(np.where(supported, table, np.nan) for table in (measured.ramps, simulated.ramps, expected))
    )

    def error(table: Array) -> float:
        return _worst(_relative(table, values.measured))

    return RampAgreement(
        error_is="the worst percentile's relative error",
        error=Errors(error(values.simulated), error(values.analytic)),
        periods_s=measured.periods,
        percentiles=PERCENTILES,
        values=values,
    )


def _coherence(
    measured: Coherence, simulated: list[Coherence], analytic: WeatherAverage, described: list[TurbinePair]
) -> CoherenceAgreement:
    frequency = measured.frequency
    expected = np.abs(
        [np.interp(frequency, analytic.frequency, row, left=np.nan) for row in analytic.coherence]
    )
    expected[:, frequency < analytic.lowest] = np.nan
    observed, mean_simulated = measured.magnitude, np.mean([one.magnitude for one in simulated], axis=0)
    counted = (measured.averages >= min(_FEWEST_AVERAGES, np.median(measured.averages))) & (
        frequency >= 1 / _LONGEST_PERIOD
    )

    def error(magnitude: Array) -> float:
        difference = (magnitude - observed)[counted]
        known = difference[np.isfinite(difference)]
        return float(np.sqrt(np.mean(known**2))) if known.size else math.nan

    pairs = [
        PairMagnitudes(
            pair.turbines,
            math.hypot(pair.along_m, pair.across_m),
            SideBySide(observed[row], mean_simulated[row], expected[row]),
        )
        for row, pair in enumerate(described)
    ]
    return CoherenceAgreement(
        error_is="the root-mean-square difference in magnitude",
        error=Errors(error(mean_simulated), error(expected)),
        frequency_hz=frequency,
        pairs=pairs,
    )


def _correlation(
    hindcast: Hindcast, measured: Statistics, simulated: Statistics, analytic: WeatherAverage
) -> CorrelationAgreement:
    turbines = hindcast.turbines
    values = SideBySide(
        measured.correlation, simulated.correlation, analytic.correlation[np.ix_(turbines, turbines)]
    )
    return CorrelationAgreement(
        error_is="the worst entry's difference",
        error=Errors(_worst(values.simulated - values.measured), _worst(values.analytic - values.measured)),
        period_s=measured.change_period,
        turbines=[hindcast.scenario.farm.layout.names[i] for i in turbines],
        values=values,
    )


def _analytic_notes(scenario: Scenario) -> list[str]:
    if not (scenario.settings.wind.cross_wind and scenario.settings.wakes and len(scenario.farm) > 1):
        return []
    return ["The analytic values hold the direction fixed, so they lack what the turning of the wakes adds."]
