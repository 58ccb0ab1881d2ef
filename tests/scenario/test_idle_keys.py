import json

import numpy as np
import pytest

import windfarmsim as wfs
from builders import SCENARIOS, scenario

FULL = {"wakes": "gaussian", "rotor": "auto"}


@pytest.mark.parametrize(
    ("path", "wind", "top", "without"),
    [
        ("wind.speed_dependence", {"speed_dependence": 1}, {}, {}),
        ("wind.intermittency_time", {"intermittency_time": "1 h"}, {}, {}),
        ("wind.regional_coherence", {"regional_coherence": "faroe"}, {}, {}),
        ("wind.shear", {"shear": 0.3}, {}, {}),
        (
            "wakes.turbulence_reach",
            {},
            {"wakes": {"model": "jensen", "added_turbulence": 0, "turbulence_reach": 5}},
            {"wakes": {"model": "jensen", "added_turbulence": 0}},
        ),
        (
            "rotor.energy_density",
            {},
            {"rotor": {"inertia": 3, "energy_density": 900}},
            {"rotor": {"inertia": 3}},
        ),
        ("storm.hidden_gusts", {}, {"storm": {"hidden_gusts": "fixed"}}, {}),
    ],
)
def test_a_key_that_changes_nothing_says_so(path, wind, top, without):
    found, plain = (
        wfs.simulate(scenario(duration=300, top=FULL | top, **wind)),
        wfs.simulate(scenario(duration=300, top=FULL | without)),
    )
    np.testing.assert_array_equal(found.power, plain.power)
    assert f"{path} has no effect" in found.notes
    assert "no effect" not in plain.notes


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_the_shipped_scenarios_have_no_idle_key_even_when_written_out(path):
    loaded = wfs.load_scenario(path)
    assert not [
        note for note in (*loaded.notes, *wfs.load_scenario(loaded.to_dict()).notes) if "no effect" in note
    ]


def test_the_range_note_is_for_what_the_user_chose_and_gives_advice():
    assert json.loads(wfs.simulate(scenario(duration=10)).notes) == []
    longer = wfs.simulate(scenario(duration=10, mesoscale={"model": "larsen", "longest_period": "7 d"})).notes
    assert "periods up to 7 d (fitted: up to 2 h). Give such slow changes" in longer
    assert "Calibrate on measurements" in wfs.simulate(scenario([0, 300], duration=10)).notes
