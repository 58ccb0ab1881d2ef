"""One round of calibration: each group of parameters moves to close the gap in its own statistic."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.tasks.calibrate.evidence import LEVELS, Evidence
from windfarmsim.tasks.calibrate.parameters import Fitted
from windfarmsim.tasks.hindcast.agreement import Statistics, mean_statistics
from windfarmsim.tasks.hindcast.measured_period import Hindcast

#: A percentile of the ramps counts if it has been exceeded so many times.
TAIL_EVENTS = 8
_FEWEST_EVENTS = 3
_LARGEST_STEP = 3.0  # as a factor
_LEAN_STEP, _LARGEST_LEAN = 0.2, 0.5


def _log_ratio(measured: Array, simulated: Array) -> Array:
    valid = (measured > 1e-12) & (simulated > 1e-12)
    ratio = np.where(valid, measured, 1) / np.where(valid, simulated, 1)
    return np.log(np.clip(ratio, 1 / _LARGEST_STEP, _LARGEST_STEP))


def updated(
    fitted: Fitted, hindcast: Hindcast, measured: Evidence, runs: Sequence[Evidence], added_share: Array
) -> Fitted:
    """`added_share` is the part of the spectrum, at `fitted.frequency`, that the weather series leaves to the model."""
    theirs, ours = measured.statistics, mean_statistics([run.statistics for run in runs])

    def mean(name: str) -> Array:
        return np.mean([getattr(run, name) for run in runs], axis=0)

    # The spectrum sets the level of the fluctuations, so the strength only changes its shape.
    gaps = _log_ratio(measured.activity, mean("activity"))
    importance = measured.activity * measured.spells + 1e-30
    trust = measured.spells / (measured.spells + 15)
    strength = fitted.strength * np.exp(1.1 * trust * (gaps - np.average(gaps, weights=importance)))

    # Neighbouring speeds see the same spells, so on their own the factors would drift apart in a zigzag.
    inner = np.log(strength)
    inner[1:-1] = 0.7 * inner[1:-1] + 0.15 * (inner[:-2] + inner[2:])
    strength = np.exp(inner)

    # No few parameters meet every statistic. What is left over is shared between the ramps and the spectrum.
    spectrum = _spectrum_gap(fitted.frequency, theirs, ours)
    counted = theirs.supported(TAIL_EVENTS)
    if counted.any():
        spectrum += (
            _log_ratio(theirs.ramps, ours.ramps)[counted].mean() - 0.5 * spectrum[len(spectrum) // 2 :].mean()
        )

    speed_up, own = fitted.speed_up.copy(), _log_ratio(measured.turbine_speeds, mean("turbine_speeds"))
    if hindcast.has_pairs:
        speed_up[hindcast.turbines] *= np.exp(own - own.mean())
    decay, lean = _decay(fitted, hindcast, theirs.correlation, ours.correlation)
    return replace(
        fitted,
        density=fitted.density * np.exp(spectrum * np.clip(3 * added_share, 0, 1)),
        strength=np.clip(strength, 0.1, 10),
        decay=decay,
        lean=lean,
        intermittency=_intermittency(fitted.intermittency, theirs, ours),
        speed_up=np.clip(speed_up, 0.5, 2),
        correction=_correction(fitted, measured, mean("quantiles"), mean("implied_quantiles"), hindcast),
    )


def _spectrum_gap(frequency: Array, measured: Statistics, simulated: Statistics) -> Array:
    """The logarithm of measured over simulated, smoothed over an octave, or over more where the data are few."""
    gaps = np.zeros(len(frequency))
    ratio = measured.density / np.maximum(simulated.density, 1e-30)
    known = np.isfinite(ratio) & (simulated.density > 1e-12) & (measured.frequency > 0.9 * frequency[0])
    if not known.any():
        return gaps
    for index, centre in enumerate(frequency):
        for width in (0.35, 0.7, 1.4, 3.0):
            weights = measured.averages[known] * np.exp(
                -0.5 * (np.log(measured.frequency[known] / centre) / width) ** 2
            )
            if weights.sum() >= 100:
                break
        gaps[index] = _log_ratio(np.average(ratio[known], weights=weights + 1e-200), np.ones(()))
    return gaps


def _decay(fitted: Fitted, hindcast: Hindcast, measured: Array, simulated: Array) -> tuple[Array, float]:
    """Scale the constants to meet the correlation of changes, and tilt them to meet its fall with distance."""
    layout, turbines = hindcast.scenario.farm.layout, hindcast.turbines
    first, second = np.nonzero(np.triu(np.isfinite(measured + simulated), 1))
    if not (hindcast.has_pairs and len(first)):
        return fitted.decay, fitted.lean
    position = (layout.x + 1j * layout.y)[turbines]
    spacing = np.log(np.abs(position[first] - position[second]))
    ours = np.clip(simulated[first, second], 0.02, 0.995)
    # If ρ = exp(−k·t), then ∂ρ/∂ln k = ρ·ln ρ. The ridge keeps what the pairs cannot tell apart as it is.
    slope, tilt = ours * np.log(ours), spacing - np.average(spacing, weights=(ours * np.log(ours)) ** 2)
    design = np.column_stack([slope, slope * tilt]) / np.sqrt(len(first))
    gap = (measured - simulated)[first, second] / np.sqrt(len(first))
    scale, lean = np.clip(
        np.linalg.solve(design.T @ design + np.diag([5e-4, 2e-3]), design.T @ gap), -0.8, 0.8
    )
    # With few pairs or few winds, direction passes for distance. No tilt closes that gap, so it must be bounded.
    lean = np.clip(fitted.lean + np.clip(lean, -_LEAN_STEP, _LEAN_STEP), -_LARGEST_LEAN, _LARGEST_LEAN)
    moved = fitted.decay * np.exp(scale + 1.5 * (lean - fitted.lean) * np.array([1, -1, 1]))
    return np.clip(moved, [0.3, 10, 0.3], [100, 2e4, 100]), float(lean)


def _intermittency(current: float, measured: Statistics, simulated: Statistics) -> float:
    """Match how far the tail of the ramps stands out from their body."""
    gaps, supported = _log_ratio(measured.ramps, simulated.ramps), measured.supported(TAIL_EVENTS)
    tail = supported & (np.arange(gaps.shape[1]) >= 2)
    if not tail.any():
        return current
    if not supported[:, -1].any():
        # In a few weeks, the ramps over longer periods show the weather that came, which no envelope can meet.
        # The shortest period decides alone, with all of its tail that has been seen.
        tail[1:], tail[0, -1] = False, measured.supported(_FEWEST_EVENTS)[0, -1]
    # For a lognormal envelope, the logarithm of that ratio grows by about 3 times σ².
    change = (gaps - gaps[:, :1])[tail].mean() / 3
    return float(np.sqrt(np.clip(current**2 + change * (1 + 2 * current), 0, 1)))


def _correction(fitted: Fitted, measured: Evidence, wind: Array, implied: Array, hindcast: Hindcast) -> Array:
    """Quantile mapping of the weather series. A short record, or one that sees little of a level, moves all levels as one.

    Power decides where it can, because it is what matters and an anemometer behind an idle rotor reads
    differently. The measured wind decides above rated.
    """
    gaps, by_wind = _log_ratio(measured.implied_quantiles, implied), _log_ratio(measured.quantiles, wind)
    known = np.isfinite(measured.implied_quantiles + implied)
    above = np.isfinite(measured.quantiles + wind) & (
        np.arange(len(LEVELS)) > np.flatnonzero(known).max(initial=-1)
    )
    if not (known | above).any():
        return fitted.correction
    gaps = np.interp(LEVELS, LEVELS[known | above], np.where(known, gaps, by_wind)[known | above])
    days = hindcast.duration / 86400 * np.minimum(LEVELS, 1 - LEVELS)
    common = gaps[3:6].mean()
    moved = fitted.correction * np.exp(0.9 * (common + (gaps - common) * days / (days + 2)))
    corrected = np.maximum.accumulate(np.clip(moved, 0.2, 5) * fitted.series_speeds)
    return corrected / fitted.series_speeds
