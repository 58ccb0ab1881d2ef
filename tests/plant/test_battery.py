import numpy as np
import pytest

from windfarmsim.plant.battery import battery_duty, peaks


@pytest.mark.parametrize("sign", [1, -1])
def test_a_step_takes_its_height_in_power_and_a_triangle_in_energy(sign):
    height, rate, step, recovery = 10, 0.05, 2, 3600
    power = 20 + sign * height * (np.arange(6000) >= 10)
    (charging,), (stored,) = battery_duty(power[None], step, rate, recovery)
    assert (sign * charging).max() == pytest.approx(height - rate * step)
    assert (sign * stored).max() * 3600 == pytest.approx(height * (height - rate * step) / (2 * rate))
    assert np.abs(np.diff(power - charging)).max() <= rate * step * (1 + 1e-9)
    assert stored[1000 + recovery // step] / stored[1000] == pytest.approx(np.exp(-1), rel=1e-3)


def test_a_peak_counts_in_both_ramps_that_it_is_part_of():
    assert peaks(np.array([[0, 1, 0, 0, -5, 0, 0, 2, 0, 0, 9]]), 2).tolist() == [[1, 5, 5, 2]]


def test_a_farm_within_the_limit_needs_no_battery():
    charging, stored = battery_duty(np.sin(np.arange(500) / 50)[None], 1, 0.03, 600)
    assert not charging.any()
    assert not stored.any()


def test_a_run_gives_the_same_alone_and_among_many():
    power = np.random.default_rng(0).standard_normal((40, 300)).cumsum(axis=1).astype(np.float32)
    together, alone = battery_duty(power, 1, 0.3, 60), battery_duty(power[7:8], 1, 0.3, 60)
    np.testing.assert_array_equal(np.array(together)[:, 7:8], alone)
