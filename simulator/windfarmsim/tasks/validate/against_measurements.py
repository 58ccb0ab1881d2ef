"""A scenario against measurements: measured, simulated and analytic statistics side by side."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from windfarmsim import __version__
from windfarmsim.arrays import Array
from windfarmsim.dataset import FORMAT_VERSION
from windfarmsim.durations import DAY, HOUR, YEAR
from windfarmsim.farm.layout import Layout
from windfarmsim.formats.results.json_file import plain
from windfarmsim.progress import Progress
from windfarmsim.scenario.loading import Scenario
from windfarmsim.simulation.forcing import Forcing
from windfarmsim.statistics.coherence.estimator import pair_coherence
from windfarmsim.statistics.coherence.telling_pairs import telling_pairs
from windfarmsim.statistics.ramps.definitions import PERCENTILES
from windfarmsim.tasks.hindcast.agreement import Statistics, mean_statistics, spectral_window, statistics
from windfarmsim.tasks.hindcast.compared_series import Record
from windfarmsim.tasks.hindcast.measured_period import Campaign, campaign
from windfarmsim.tasks.validate.changing_weather import Mixture, mixture

_TURBINE_DAYS = 9000  # the most that is simulated, over all realisations
_MOST_RUNS = 20
_LONGEST_PERIOD = 6 * HOUR  # slower changes are the weather's, not the model's
_FEWEST_AVERAGES = 30  # for a coherence to count towards the error


def against_measurements(
    scenario: Scenario, dataset: xr.Dataset, seed: int, runs: int | None, progress: Progress
) -> dict[str, Any]:
    """What `validation.json` holds for `validate --measured`."""
    longest = max(_TURBINE_DAYS * DAY / len(scenario.farm), 30 * DAY)
    setting = campaign(scenario, dataset, longest)
    runs = runs or int(np.clip(min(2 * YEAR, longest) / setting.duration, 1, _MOST_RUNS))
    layout, turbines, step = setting.scenario.farm.layout, setting.turbines, setting.step
    own = Layout(layout.x[turbines], layout.y[turbines], tuple(layout.names[i] for i in turbines))
    pairs, described = (
        telling_pairs(own, Forcing(setting.scenario).typical[1]) if setting.has_pairs else ([], [])
    )
    window = min(spectral_window(len(setting.measured.total), step), max(12 * HOUR, 64 * step))

    def estimate(record: Record) -> tuple[Statistics, Any]:
        return statistics(record, step), pair_coherence(record.signal, step, pairs, window) if pairs else None

    measured, measured_coherence = estimate(setting.measured)
    each = [estimate(record) for record in setting.simulate(setting.scenario, seed, runs, progress)]
    simulated = mean_statistics([found for found, _ in each])
    variable, unit = ("wind_speed", "m/s") if setting.measured.power is None else ("power", "MW")
    watched = [(int(turbines[a]), int(turbines[b])) for a, b in pairs]
    analytic = mixture(setting.scenario, variable, watched, measured.change_period)
    # The analytic total is over all of the scenario's turbines, and is a sum where the wind's is a mean.
    scale = np.nan if len(turbines) < len(layout) else 1.0 if variable == "power" else 1 / len(layout)

    comparisons = {
        "aggregate_spectrum": _spectrum(measured, simulated, analytic, scale, step),
        "ramps": _ramps(measured, simulated, analytic, scale),
    }
    if pairs:
        comparisons["coherence"] = _coherence(
            measured_coherence, [found for _, found in each], analytic, described
        )
        comparisons["correlation"] = _correlation(setting, measured, simulated, analytic)
    return plain(
        {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "name": scenario.name,
            "data": dataset.attrs.get("title", "measurements"),
            "seed": seed,
            "realisations": runs,
            "start": setting.scenario.settings.time.start.isoformat(),
            "record_s": setting.duration,
            "step_s": step,
            "variable": variable,
            "unit": unit,
            "mean": {"measured": measured.mean, "simulated": simulated.mean},
            "comparisons": comparisons,
            "notes": [*setting.notes, *scenario.notes],
            "reading_notes": json.loads(dataset.attrs.get("notes", "[]"))
            if dataset.attrs.get("source") != "simulation"
            else [],
            "scenario": scenario.with_settings(seed=seed).to_dict(),
        }
    )


def _worst(errors: Array) -> float:
    """The value farthest from zero, with its sign."""
    known = errors[np.isfinite(errors)]
    return float(known[np.abs(known).argmax()]) if known.size else math.nan


def _relative(values: Array, measured: Array) -> Array:
    return np.where(measured > 1e-12, values / np.maximum(measured, 1e-12) - 1, np.nan)


def _spectrum(
    measured: Statistics, simulated: Statistics, analytic: Mixture, scale: float, step: float
) -> dict[str, Any]:
    frequency = measured.frequency
    logarithm = np.log(np.maximum(analytic.densities.mean(axis=0), 1e-30))
    density = scale**2 * np.exp(
        np.interp(np.log(frequency), np.log(analytic.frequency), logarithm, left=np.nan)
    )
    density[frequency < analytic.lowest] = np.nan
    span = (max(1 / _LONGEST_PERIOD, frequency[0]), 0.5 / step)
    edges, variance = measured.octaves(*span)
    errors = {
        "simulated": _relative(simulated.octaves(*span)[1], variance),
        "analytic": _relative(
            Statistics(**{**vars(measured), "density": density}).octaves(*span)[1], variance
        ),
    }
    return {
        "error_is": "the worst octave's relative error",
        "error": {source: _worst(values) for source, values in errors.items()},
        "frequency_hz": frequency,
        "measured": measured.density,
        "simulated": simulated.density,
        "analytic": density,
        "octave_edges_hz": edges,
        "octave_errors": errors,
    }


def _ramps(measured: Statistics, simulated: Statistics, analytic: Mixture, scale: float) -> dict[str, Any]:
    values = {
        "measured": measured.ramps,
        "simulated": simulated.ramps,
        "analytic": scale * np.array([analytic.ramps(period) for period in measured.periods]),
    }
    values = {source: np.where(measured.supported(3), table, np.nan) for source, table in values.items()}
    return {
        "error_is": "the worst percentile's relative error",
        "error": {
            source: _worst(_relative(values[source], values["measured"]))
            for source in ("simulated", "analytic")
        },
        "periods_s": measured.periods,
        "percentiles": PERCENTILES,
        **values,
    }


def _coherence(
    measured: Any, simulated: list[Any], analytic: Mixture, described: list[dict[str, Any]]
) -> dict[str, Any]:
    frequency = measured.frequency
    expected = np.abs(
        [np.interp(frequency, analytic.frequency, row, left=np.nan) for row in analytic.coherence]
    )
    expected[:, frequency < analytic.lowest] = np.nan
    values = {
        "measured": measured.magnitude,
        "simulated": np.mean([one.magnitude for one in simulated], axis=0),
        "analytic": expected,
    }
    counted = (measured.averages >= min(_FEWEST_AVERAGES, np.median(measured.averages))) & (
        frequency >= 1 / _LONGEST_PERIOD
    )

    def error(source: str) -> float:
        difference = (values[source] - values["measured"])[counted]
        known = difference[np.isfinite(difference)]
        return float(np.sqrt(np.mean(known**2))) if known.size else math.nan

    return {
        "error_is": "the root-mean-square difference in magnitude",
        "error": {source: error(source) for source in ("simulated", "analytic")},
        "frequency_hz": frequency,
        "pairs": [
            {
                "turbines": pair["turbines"],
                "distance_m": math.hypot(pair["along_m"], pair["across_m"]),
                **{source: table[row] for source, table in values.items()},
            }
            for row, pair in enumerate(described)
        ],
    }


def _correlation(
    setting: Campaign, measured: Statistics, simulated: Statistics, analytic: Mixture
) -> dict[str, Any]:
    turbines = setting.turbines
    values = {
        "simulated": simulated.correlation,
        "analytic": analytic.correlation[np.ix_(turbines, turbines)],
    }
    return {
        "error_is": "the worst entry's difference",
        "error": {source: _worst(matrix - measured.correlation) for source, matrix in values.items()},
        "period_s": measured.change_period,
        "turbines": [setting.scenario.farm.layout.names[i] for i in turbines],
        "measured": measured.correlation,
        **values,
    }
