"""Verdicts on simulated statistics against expected ones.

Every value of a check gets a band: its sampling error, wide enough for all values of the check at once,
plus a fixed allowance. The check passes if every expected value lies in its band.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import HOUR, MINUTE
from windfarmsim.statistics.coherence.telling_pairs import TurbinePair
from windfarmsim.statistics.correlation.matrices import normalise
from windfarmsim.statistics.intervals.simultaneous import jackknife, simultaneous_factor

RISK = 1e-3  # that a check fails by chance
SPECTRUM_ALLOWANCE = 0.03  # relative
COHERENCE_ALLOWANCE = 0.03
CORRELATION_ALLOWANCE = 0.02

Verdict = Literal["pass", "fail", "not applicable"]


@dataclass(frozen=True, eq=False)
class SpectrumCurves:
    """The densities of one `series` in `unit`, with the simulated one's band. Arrays have shape (frequency,)."""

    series: str
    unit: str
    frequency_hz: Array
    simulated: Array
    analytic: Array
    lower: Array
    upper: Array


@dataclass(frozen=True, eq=False)
class PairCurves(TurbinePair):
    """A pair's complex coherence. Arrays have shape (frequency,)."""

    simulated_real: Array
    simulated_imaginary: Array
    analytic_real: Array
    analytic_imaginary: Array
    #: The distance allowed between simulated and analytic, in the complex plane.
    band: Array
    #: How far the repair of the coherence matrices is known to move the simulated value.
    repair_shift: Array


@dataclass(frozen=True, eq=False)
class CoherenceCurves:
    """The coherence of a few pairs."""

    frequency_hz: Array
    pairs: list[PairCurves]


@dataclass(frozen=True, eq=False)
class CorrelationMatrices:
    """With shape (turbine, turbine), in the order of the names in `turbines`."""

    turbines: list[str]
    simulated: Array
    analytic: Array


@dataclass(frozen=True)
class NoData:
    """What stands behind a check that was not made."""


@dataclass(frozen=True, eq=False)
class Check:
    """One comparison. `score` is the worst deviation over its band, so above 1 is a failure."""

    verdict: Verdict
    detail: str
    score: float | None = None
    #: The curves or matrices behind the verdict.
    data: SpectrumCurves | CoherenceCurves | CorrelationMatrices | NoData = field(default_factory=NoData)


def not_applicable(reason: str) -> Check:
    """A check that cannot be made."""
    return Check("not applicable", reason)


def _worst(deviation: Array, band: Array) -> tuple[tuple[np.intp, ...], float, Verdict]:
    # An estimate that could not be formed, where one was expected, is as wrong as can be.
    scores = np.nan_to_num(np.abs(deviation) / band, nan=1e6, posinf=1e6)
    cell = np.unravel_index(scores.argmax(), scores.shape)
    return cell, float(scores[cell]), "pass" if scores[cell] <= 1 else "fail"


def _period(frequency: float) -> str:
    unit, size = next(
        (pair for pair in (("h", HOUR), ("min", MINUTE)) if 1 / frequency >= 2 * pair[1]), ("s", 1)
    )
    return f"{1 / frequency / size:.3g} {unit}"


def check_spectra(
    counts: Array, sums: Array, expected: Array, frequency: Array, labels: list[str], unit: str
) -> Check:
    """`sums` (group, series, band) of densities against `expected` (series, band). Series 0 is drawn."""
    resolved = expected > 1e-11 * expected.max(axis=1, keepdims=True)  # above the rounding of float32
    with np.errstate(divide="ignore", invalid="ignore"):
        simulated, error = jackknife(lambda n, total: np.log(total / n), counts, sums)
        deviation = np.where(resolved, simulated - np.log(expected), 0)
    band = simultaneous_factor(len(counts), expected.size, RISK) * np.nan_to_num(error) + SPECTRUM_ALLOWANCE
    cell, score, verdict = _worst(deviation, band)
    detail = (
        f"Worst: {labels[cell[0]]} at a period of {_period(frequency[cell[1]])} is "
        f"{np.exp(deviation[cell]):.3f} times the analytic value; "
        f"the band is {np.exp(-band[cell]):.3f} to {np.exp(band[cell]):.3f}."
    )
    data = SpectrumCurves(
        series=labels[0],
        unit=unit,
        frequency_hz=frequency,
        simulated=np.exp(simulated[0]),
        analytic=expected[0],
        lower=np.exp(simulated[0] - band[0]),
        upper=np.exp(simulated[0] + band[0]),
    )
    return Check(verdict, detail, score, data)


def complex_coherence(cross: Array, first: Array, second: Array) -> Array:
    """From summed cross- and auto-spectra."""
    return cross / np.sqrt(np.maximum(first * second, 1e-300))


def check_coherence(
    sums: tuple[Array, Array, Array],
    expected: Array,
    repair: Array,
    frequency: Array,
    pairs: list[TurbinePair],
) -> Check:
    """Sums (group, pair, band) of cross- and auto-spectra against the `expected` complex coherence.

    `repair` is how far the matrices' repair is known to move each value. The band is widened by it.
    """
    simulated, error = jackknife(complex_coherence, *sums)
    band = (
        simultaneous_factor(len(sums[0]), expected.size, RISK) * error + COHERENCE_ALLOWANCE + np.abs(repair)
    )
    cell, score, verdict = _worst(simulated - expected, band)
    detail = (
        f"Worst: {' to '.join(pairs[cell[0]].turbines)} at a period of {_period(frequency[cell[1]])} is "
        f"{abs(simulated - expected)[cell]:.3f} from the published model; the band is {band[cell]:.3f}. "
        f"Repair and shared factors move these pairs by up to {np.abs(repair).max():.3f}."
    )
    curves = [
        PairCurves(
            pair.turbines,
            pair.along_m,
            pair.across_m,
            simulated_real=simulated[k].real,
            simulated_imaginary=simulated[k].imag,
            analytic_real=expected[k].real,
            analytic_imaginary=expected[k].imag,
            band=band[k],
            repair_shift=repair[k],
        )
        for k, pair in enumerate(pairs)
    ]
    return Check(verdict, detail, score, CoherenceCurves(frequency, curves))


def check_correlation(
    counts: Array, sums: Array, products: Array, covariance: Array, names: list[str]
) -> Check:
    """Groups' mean values and mean products, summed over realisations, against an expected covariance."""
    expected = normalise(covariance)
    first, second = np.nonzero(np.triu(np.isfinite(expected), 1))
    if not len(first):
        return not_applicable("It needs two turbines that fluctuate.")

    def correlation(n: Array, total: Array, product: Array) -> Array:
        return normalise(product / n - np.outer(total, total) / n**2)

    def fisher(*moments: Array) -> Array:
        return np.arctanh(np.clip(correlation(*moments)[first, second], -1 + 1e-9, 1 - 1e-9))

    centre, error = jackknife(fisher, counts, sums, products)
    deviation = np.tanh(centre) - expected[first, second]
    reach = np.where(deviation > 0, -1, 1) * simultaneous_factor(len(counts), len(first), RISK) * error
    band = np.abs(np.tanh(centre + reach) - np.tanh(centre)) + CORRELATION_ALLOWANCE
    (cell,), score, verdict = _worst(deviation, band)
    a, b = first[cell], second[cell]
    detail = (
        f"Worst of {len(first):,} pairs: {names[a]} and {names[b]} have {np.tanh(centre[cell]):.3f} against "
        f"{expected[a, b]:.3f}; the band is {band[cell]:.3f}. Root-mean-square difference: "
        f"{np.sqrt(np.mean(deviation**2)):.3f}."
    )
    simulated = correlation(counts.sum(), sums.sum(axis=0), products.sum(axis=0))
    return Check(verdict, detail, score, CorrelationMatrices(names, simulated, expected))
