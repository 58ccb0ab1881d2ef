import json
import tracemalloc

import numpy as np
import pytest

import windfarmsim as wfs
from builders import grid, scenario
from windfarmsim.wind.synthesis import method


def test_the_dataset_has_its_variables_units_and_record():
    result = wfs.simulate(
        {
            **scenario(duration="10 min", step=2),
            "time": {"duration": 600, "step": 2, "start": "2030-06-01T02:00+02:00"},
        }
    )
    assert result.wind_speed.dims == result.power.dims == ("time", "turbine")
    assert str(result.time.values[1]) == "2030-06-01T00:00:02.000000000"
    units = {name: result[name].units for name in ("wind_speed", "power", "farm_power", "x", "rated_power")}
    assert units == {"wind_speed": "m s-1", "power": "MW", "farm_power": "MW", "x": "m", "rated_power": "MW"}
    assert result.rated_power.values.tolist() == [2, 2]
    np.testing.assert_allclose(result.farm_power, result.power.sum("turbine"), rtol=1e-6)


def test_a_steady_wind_gives_the_tabulated_power():
    result = wfs.simulate(scenario(turbulence_intensity=0, mesoscale="none", duration=10))
    np.testing.assert_allclose(result.power, 1.341, rtol=1e-6)


def test_a_drawn_seed_is_recorded_and_the_record_runs_again():
    unseeded = {**scenario(), "seed": None}
    first, second = wfs.simulate(unseeded), wfs.simulate(unseeded)
    assert not np.array_equal(first.power, second.power)
    assert wfs.simulate(json.loads(first.scenario)).identical(first)
    wind = wfs.simulate_wind(unseeded, seed=first.seed)
    assert list(wind.data_vars) == ["wind_speed"]
    np.testing.assert_array_equal(wind.wind_speed, first.wind_speed)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(
    ("steps", "step"), [(1, 1), (2, 1), (3, 0.1), (97, 7), (1009, 1), (1001, 0.3), (5, 86400)]
)
@pytest.mark.parametrize("turbines", [1, 3])
def test_any_length_and_a_single_turbine(steps, step, periodic, turbines):
    result = wfs.simulate(
        scenario(layout=grid(1, turbines), duration=steps * step, step=step, periodic=periodic)
    )
    assert result.wind_speed.shape == (steps, turbines)
    assert np.abs(result.wind_speed - 10).max() < 7


@pytest.mark.parametrize("model", wfs.CoherenceModel.choices())
def test_every_model_runs_at_every_direction(model):
    for direction in (*range(0, 360, 45), 1e-9, 89.99, 360):
        speed = wfs.simulate_wind(
            scenario(layout=grid(3, 5, 300, 300), duration=300, direction=direction, coherence=model)
        ).wind_speed
        assert 0.3 < speed.std() < 3


def test_wind_is_never_negative_and_the_clipping_is_reported():
    result = wfs.simulate(scenario(speed=0.5, turbulence_intensity=0.6, duration="6 h"))
    assert result.wind_speed.min() == 0
    assert "held at zero" in result.notes


def test_factors_are_reused_between_seeds(monkeypatch):
    calls, original = [], method.factorise
    monkeypatch.setattr(method, "factorise", lambda matrix: calls.append(1) or original(matrix))
    settings = scenario(layout=grid(3, 3), direction=123.4)
    wfs.simulate(settings, seed=1)
    made = len(calls)
    wfs.simulate(settings, seed=2)
    assert 5 < made == len(calls)


def test_a_result_does_not_depend_on_the_seeds_that_came_before():
    settings = scenario(layout=grid(3, 3), duration="1 d", step=600)
    settings["wind"] = {"climate": {"mean_speed": 9, "rose": [1, 2, 4, 3]}}
    first, other, again = (wfs.simulate(settings, seed=seed) for seed in (1, 2, 1))
    assert first.repair != other.repair
    assert again.identical(first)


def test_exact_factors_are_not_held():
    settings = scenario(layout=grid(6, 6), duration=2000, periodic=True, top={"numerics": {"tolerance": 0}})
    wfs.simulate_wind(scenario(duration=10))  # imports are not part of it
    tracemalloc.start()
    result = wfs.simulate_wind(settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert json.loads(result.repair)["matrices"] > 1000
    assert peak < 1000 * 36 * 36 * 4


def test_a_users_own_model():
    class Half(wfs.CoherenceModel):
        level: float = 0.5

        def magnitude(self, frequency, pairs, flow):
            return self.level

    steps = np.diff(wfs.simulate_wind(scenario(coherence=Half(), duration=40_000)).wind_speed.values.T)
    assert np.corrcoef(steps)[0, 1] == pytest.approx(0.5, abs=4 / np.sqrt(40_000))
    with pytest.raises(wfs.InputError, match="Half gave a magnitude outside 0 to 1"):
        wfs.simulate(scenario(coherence=Half(level=1.2)))


@pytest.mark.parametrize("seed", [-1, 1.5, True, 2**70])
def test_bad_seeds(seed):
    with pytest.raises(wfs.InputError, match="seed"):
        wfs.simulate(scenario(), seed)
