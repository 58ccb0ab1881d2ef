import json

import numpy as np
import pytest

import windfarmsim as wfs
from builders import scenario

CLEAN = "time,setpoint_mw\n2026-01-01 00:00,1.5\n2026-01-01 00:20,0.25\n2026-01-01 00:40,4\n"


def limited(step=5, **limits):
    return scenario(step=step, top={"limits": limits})


def written(tmp_path, text, encoding="utf-8"):
    (tmp_path / "dispatch.csv").write_text(text, encoding=encoding)
    return str(tmp_path / "dispatch.csv")


@pytest.mark.parametrize(
    ("headroom", "left"), [("5 %", lambda power: 0.95 * power), (2, lambda power: (power - 2).clip(0))]
)
def test_headroom_is_kept_under_the_available_power_and_costs_its_energy(headroom, left):
    free, result = wfs.simulate(scenario(step=1)).farm_power, wfs.simulate(limited(1, headroom=headroom))
    np.testing.assert_allclose(result.farm_power, left(free), atol=1e-5)
    assert json.loads(result.attrs["lost_energy_mwh"])["headroom"] == pytest.approx(
        float((free - left(free)).mean())
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (
            "Dispatch für Januar\n\nZeit;Sollwert (MW)\n2026-01-01 00:00;1,5\n\n2026-01-01 00:20;0,25\n2026-01-01 00:40;4\n",
            "utf-16",
        ),
        (
            "TIME,Limit [kW]\n2026-01-01T01:40+01:00,4000\n2026-01-01T01:00+01:00,1500\n2026-01-01T01:20+01:00,250\n",
            "utf-8",
        ),
        (
            "time,mw\n2025-12-31 17:03,1.5\n2026-01-01 00:20,0.25\n2026-01-01 00:40,4\n2026-01-02 00:00,0\n",
            "utf-8",
        ),
    ],
    ids=["clean", "german", "kw-offset-unsorted", "uneven"],
)
def test_each_setpoint_holds_until_the_next(tmp_path, text, encoding):
    free = wfs.simulate(scenario(step=1)).farm_power.values
    result = wfs.simulate(limited(1, setpoint=written(tmp_path, text, encoding)))
    held = np.minimum(free, np.repeat([1.5, 0.25, 4], 1200))
    np.testing.assert_allclose(result.farm_power, held, atol=1e-5)
    assert json.loads(result.attrs["lost_energy_mwh"])["setpoint"] == pytest.approx((free - held).mean())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("00:00,", "00:01,"), "does not cover the run"),
        (CLEAN.replace("00:40", "00:30"), "does not cover the run"),
        (CLEAN.replace("0.25", ""), "is missing at 2026-01-01T00:20"),
        (CLEAN.replace("0.25", "-1"), "is negative"),
        (CLEAN + "2026-01-01 00:40,3\n", "two values"),
        (CLEAN.replace("_mw", "").replace(",4\n", ",4000\n"), "does not look like MW"),
        (CLEAN.replace("\n", ",1\n").replace("_mw,1", "_mw,price"), "limits.setpoint.column"),
    ],
)
def test_a_doubtful_setpoint_is_refused(tmp_path, text, cause):
    with pytest.raises(wfs.InputError, match=cause):
        wfs.load_scenario(limited(setpoint=written(tmp_path, text)))


def test_a_battery_does_not_hold_the_grid_above_the_setpoint(tmp_path):
    more = {"grid_code": [{"window": 60, "fall": 0.1}], "battery": {"power": 4, "energy": 4}}
    grid = wfs.simulate(limited(setpoint=written(tmp_path, CLEAN)) | more).grid_power
    assert (grid <= np.repeat([1.5, 0.25, 4], 240)).all()


def test_a_study_notices_that_its_setpoint_has_changed(tmp_path):
    wfs.ensemble(limited(setpoint=written(tmp_path, CLEAN)), 1, out=tmp_path / "study")
    with pytest.raises(wfs.InputError, match=r"changed: limits\.setpoint"):
        wfs.ensemble(
            limited(setpoint=written(tmp_path, CLEAN.replace("0.25", "0.5"))), 2, out=tmp_path / "study"
        )
