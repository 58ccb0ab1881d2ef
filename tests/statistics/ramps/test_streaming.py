import numpy as np
import pytest

from weather_cases import assert_same_ramps
from windfarmsim.statistics.ramps import streaming
from windfarmsim.statistics.ramps.definitions import changes, ramp_table

POWER = np.random.default_rng(1).standard_normal(50_017).cumsum()


def streamed(step):
    stream = streaming.RampStream(step)
    for part in np.split(POWER, np.sort(np.random.default_rng(2).integers(len(POWER), size=40))):
        stream.add(part)
    return stream.table()


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(streaming, "_BATCH", 1000)


@pytest.mark.parametrize("step", [0.1, 1, 7, 60, 600])
def test_it_equals_the_table_of_the_whole(step):
    assert_same_ramps(streamed(step), ramp_table(POWER, step))


def test_thinning_keeps_the_extremes_and_an_even_sample(monkeypatch):
    monkeypatch.setattr(streaming, "_KEPT", 10_000)
    found, expected = streamed(60)[1], ramp_table(POWER, 60)[1]
    for key in ("ramp_std_mw", "largest_rise_mw", "largest_fall_mw", "largest_reserve_mw"):
        assert getattr(found, key) == pytest.approx(getattr(expected, key))
    sample = np.abs(changes(POWER, 10).ramp[::8])
    assert list(found.absolute_ramp_percentiles_mw.values()) == pytest.approx(
        np.percentile(sample, [50, 95, 99, 99.9])
    )
