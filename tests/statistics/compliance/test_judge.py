import math

import numpy as np
import pandas as pd
import pytest

from windfarmsim.plant.grid_code import Limit
from windfarmsim.statistics.compliance import judge
from windfarmsim.statistics.compliance.measures import excess


def by_pandas(power, measure, width, rise, fall):
    series = pd.Series(power)
    if measure == "change":
        move = series.diff(width).where(series.rolling(width + 1).count() == width + 1)
    elif measure == "means":
        move = series.rolling(width).mean().diff(width)
    else:
        window = series.rolling(width + 1)
        rising = window.apply(lambda values: values[::-1].argmax() < values[::-1].argmin(), raw=True)
        spread = window.max() - window.min()
        return np.maximum(spread * rising - rise, spread * (1 - rising) - fall).to_numpy()
    return np.maximum(move - rise, -move - fall).to_numpy()


def verdict(power, measure, width, rise, fall):
    judging = judge.Judge([Limit(measure, 2.0 * width, width, rise, fall)], 2.0, 100)
    judging.add(power)
    return judging.compliance().overall


@pytest.mark.parametrize("measure", ["change", "means", "range"])
@pytest.mark.parametrize("width", [1, 2, 7, 60])
@pytest.mark.parametrize(("rise", "fall"), [(2, 2), (1, 3), (2, math.inf)])
def test_each_measure_is_that_of_pandas(measure, width, rise, fall):
    power = np.random.default_rng(width).standard_normal(700).cumsum().round()  # with ties
    power[[200, 420, 421]] = np.nan
    found = excess(power, Limit(measure, width, width, rise, fall))
    np.testing.assert_allclose(found, by_pandas(power, measure, width, rise, fall), atol=1e-9)


@pytest.mark.parametrize(("measure", "steps"), [("change", 20), ("range", 20), ("means", 2 * 20 - 1 - 2 * 8)])
def test_a_step_breaks_a_rule_once_by_its_height_less_the_limit(measure, steps):
    power = 10.0 * (np.arange(500) >= 100)
    found = verdict(power, measure, 20, 4, 1)
    assert (found.violations, found.longest_s, found.mean_length_s) == (1, 2 * steps, 2 * steps)
    assert found.worst_excess_mw == pytest.approx(6)
    assert found.violations_a_year * found.judged_s == pytest.approx(365 * 86400, rel=1e-3)
    assert verdict(power, measure, 20, math.inf, 1).share == 1


@pytest.mark.parametrize("measure", ["change", "means", "range"])
def test_a_sine_has_its_closed_form(measure):
    period, width, amplitude, limit = 4000, 500, 10, 5
    half = math.pi * width / period
    swing = 2 * amplitude * math.sin(half) * (math.sin(half) / half if measure == "means" else 1)
    reach = 2 * width - 1 if measure == "means" else width
    found = verdict(
        amplitude * np.sin(2 * np.pi * np.arange(10 * period + reach) / period), measure, width, limit, limit
    )
    assert found.worst_excess_mw == pytest.approx(swing - limit, rel=1e-4)
    assert found.share == pytest.approx(2 / math.pi * math.asin(limit / swing), abs=1e-3)
    assert found.violations in (20, 21)


def test_stretches_give_the_same_as_the_whole(monkeypatch):
    rng, rules = np.random.default_rng(0), [Limit("means", 30, 30, 3, 3), Limit("range", 5, 5, 3, 4)]
    power, speed, direction = (
        rng.standard_normal(3000).cumsum(),
        rng.uniform(0, 40, 3000),
        rng.uniform(0, 360, 3000),
    )
    whole, parts = judge.Judge(rules, 1, 100), judge.Judge(rules, 1, 100)
    whole.add(power, speed, direction)
    monkeypatch.setattr(judge, "_BATCH", 1)
    for start in range(0, 3000, 7):
        parts.add(*(values[start : start + 7] for values in (power, speed, direction)))
    one, other = whole.compliance(), parts.compliance()
    assert vars(other.overall) == pytest.approx(vars(one.overall))
    assert (other.by_wind_speed, other.by_wind_direction) == (one.by_wind_speed, one.by_wind_direction)


def test_violations_fall_in_the_bin_of_their_weather_and_records_do_not_join():
    judging = judge.Judge([Limit("change", 1, 1, 1, 1)], 1, 100)
    for power, speed, direction in ((np.arange(11) * 2.0, 9, 350), (np.full(31, 70.0), 21, 100)):
        judging.add(power, speed, direction)
        judging.end_record()
    found = judging.compliance()
    assert found.by_wind_speed == [judge.WeatherBin(8, 10, 0.25, 1), judge.WeatherBin(20, 22, 0.75, 0)]
    assert [(one.low, one.share_broken) for one in found.by_wind_direction] == [(-15, 1), (75, 0)]
