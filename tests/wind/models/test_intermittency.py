import numpy as np
import pytest

import windfarmsim as wfs
from builders import scenario
from weather_cases import batch_means, portfolio
from windfarmsim.wind.models.intermittency import lognormal_envelope


def test_the_envelope_has_unit_mean_square_and_its_time_scale():
    values = lognormal_envelope(np.arange(100_000) * 900.0, 1, 0.5, 3600, (1,))[0]
    normal = (np.log(values) + 0.25) / 0.5
    for series, expected in ((values**2, 1), (normal**2, 1), (normal[4:] * normal[:-4], np.exp(-1))):
        mean, error = batch_means(series)
        assert abs(mean - expected) < 4 * error < 0.1


def test_any_stretch_can_be_made_alone():
    times = np.arange(-5000, 5000) * 600.0
    whole, part = (lognormal_envelope(own, 2, 0.5, 3600, (1,)) for own in (times, times[4000:6000]))
    np.testing.assert_allclose(part, whole[:, 4000:6000])


@pytest.mark.parametrize("sigma", [0, 0.3])
def test_increments_have_the_lognormal_kurtosis_and_the_same_variance(sigma):
    def increments(strength):
        data = scenario([0], duration="60 d", step=60, intermittency=strength, intermittency_time="1 h")
        return np.diff(wfs.simulate_wind(data).wind_speed.values[:, 0].astype(float))

    found = increments(sigma)
    mean, error = batch_means(
        [np.mean(part**4) / np.mean(part**2) ** 2 for part in np.array_split(found, 20)]
    )
    assert abs(mean - 3 * np.exp(4 * sigma**2)) < 4 * error < 0.7
    mean, error = batch_means(found**2 - increments(0) ** 2)
    assert abs(mean) <= 4 * error


def test_a_farm_shares_its_spells_and_other_farms_do_not():
    data = portfolio({"a": (0, [0, 3000]), "b": (5e4, [0])}, duration="20 d", step=60, intermittency=0.5)
    speed = wfs.simulate_wind(data).wind_speed.values.reshape(-1, 60, 3)
    correlation = np.corrcoef(np.log(np.diff(speed, axis=1).std(axis=1)).T)
    assert correlation[0, 1] > 0.9  # 0.25/(0.25 + 1/120) for an hour's estimate of log σ
    assert abs(correlation[0, 2]) < 4 / np.sqrt(480 / 3.8)  # spells last √(π/2)·3 h
