"""The intervals, on autocorrelated Gaussian runs whose true statistics are known."""

import math

import numpy as np
import pytest
from scipy import optimize, signal, stats

from windfarmsim.statistics.intervals.from_runs import Distribution, difference, half_width, mean_of, share_of

STUDIES, RUNS, STEPS, MEMORY = 600, 60, 200, 0.9
#: Three and a half binomial standard errors, for the few dozen coverages that are checked.
SLACK = 3.5 * math.sqrt(0.95 * 0.05 / STUDIES)


def gaussian_runs(rng, runs=RUNS):
    """Stationary, with unit variance."""
    noise = rng.standard_normal((runs, STEPS))
    noise[:, 1:] *= math.sqrt(1 - MEMORY**2)
    return signal.lfilter([1], [1, -MEMORY], noise)


def percentile_of(values, level, strata=1):
    pooled = Distribution(10)
    pooled.add(values)
    return pooled.percentile(level, (values > pooled.quantile(level / 100)).mean(axis=1), strata)


def statistics(values, strata=1):
    return {
        "mean": mean_of(values.mean(axis=1), strata),
        "share": share_of((values > 2).mean(axis=1), strata),
        **{level: percentile_of(values, level, strata) for level in (5, 50, 95, 99)},
    }


def true_statistics(means=(0,), sigmas=(1,)):
    """Of an even mixture of normal distributions."""

    def quantile(level):
        return optimize.brentq(lambda x: stats.norm.cdf(x, means, sigmas).mean() - level / 100, -50, 50)

    share = stats.norm.sf(2, means, sigmas).mean()
    return {"mean": np.mean(means), "share": share, **{level: quantile(level) for level in (5, 50, 95, 99)}}


def coverage(study, truth):
    rng = np.random.default_rng(1)
    found = [study(rng) for _ in range(STUDIES)]
    return {key: np.mean([one[key].low <= truth[key] <= one[key].high for one in found]) for key in found[0]}


def test_intervals_cover_the_truth():
    truth = true_statistics()
    found = coverage(lambda rng: statistics(gaussian_runs(rng)), truth)
    assert found == pytest.approx(dict.fromkeys(truth, 0.95), abs=SLACK)


def test_intervals_that_ignored_the_dependence_would_not():
    found = coverage(lambda rng: statistics(gaussian_runs(rng, 10).reshape(-1, 1)), true_statistics())
    assert max(found.values()) < 0.75


def test_a_sweeps_intervals_leave_out_the_differences_between_its_conditions():
    means, sigmas = np.array([-1, 0, 1.5]), np.array([1, 2, 1])
    shift, scale = (np.resize(values, RUNS)[:, None] for values in (means, sigmas))
    truth = true_statistics(means, sigmas)
    found = coverage(lambda rng: statistics(shift + scale * gaussian_runs(rng), 3), truth)
    assert found == pytest.approx(dict.fromkeys(truth, 0.95), abs=SLACK)


def test_paired_differences_cover_the_truth_and_gain_from_the_pairing():
    def pair(rng):
        base = gaussian_runs(rng)
        return statistics(0.2 + 1.1 * (0.96 * base + 0.28 * gaussian_runs(rng))), statistics(base)

    def differences(rng):
        other, base = pair(rng)
        return {key: difference(other[key], base[key]) for key in base}

    truth = {key: value - true_statistics()[key] for key, value in true_statistics([0.2], [1.1]).items()}
    assert coverage(differences, truth) == pytest.approx(dict.fromkeys(truth, 0.95), abs=SLACK)
    other, base = (one["mean"] for one in pair(np.random.default_rng(2)))
    change = difference(other, base)
    assert change.high - change.low < 0.5 * (base.high - base.low)


def test_a_difference_between_unbounded_percentiles_has_no_bounds():
    def beyond_all_runs(values):
        pooled = Distribution(1)
        pooled.add(values)
        return pooled.percentile(99, np.zeros(len(values)))

    values = np.linspace(0, 1, 20)
    change = difference(beyond_all_runs(2 * values), beyond_all_runs(values))
    assert change.value == pytest.approx(1, rel=0.01)
    assert np.isnan([change.low, change.high]).all()


def test_quantiles_are_good_to_a_thousandth():
    values, pooled = np.random.default_rng(0).lognormal(0, 1.5, 100_000) - 0.3, Distribution(50)
    for part in np.split(values, 10):
        pooled.add(part)
    shares = np.array([0, 0.01, 0.5, 0.99, 1])
    assert pooled.quantile(shares) == pytest.approx(np.quantile(values, shares), rel=1.2e-3)


def test_a_percentile_beyond_the_runs_is_open_and_unreliable():
    found = percentile_of(np.random.default_rng(0).standard_normal((20, 1)), 99.9)
    assert (found.high, found.reliable) == (math.inf, False)
    assert math.isnan(half_width(np.ones(1)))


@pytest.mark.parametrize(("shares", "strata"), [(np.zeros(100), 1), (np.tile([0.0, 1.0], 50), 2)])
def test_a_share_with_no_scatter_is_still_uncertain(shares, strata):
    found = share_of(shares, strata)
    assert found.high - found.value == pytest.approx(stats.binomtest(0, 100).proportion_ci().high)
    assert not difference(found, found, strata).reliable
