"""Each tool reads back what was written, by the lines that the export prints."""

import logging

import numpy as np
import pandas as pd
import pytest

import windfarmsim as wfs
from builders import scenario

NAMES = ["T1", "t1", "001", "NA", "1e3", '=cmd|"a",b', "<b>$x", "a\nClear", "风机", "Ø 1.a", "step", "True"]


@pytest.fixture(params=[600, 0.5])
def result(request):
    """With awkward names, an idle turbine, one beyond 0 to 1 per unit, and one without a rating."""
    step = request.param
    layout = {"x": [500 * k for k in range(len(NAMES))], "y": [0] * len(NAMES)}
    result = wfs.simulate(scenario(layout=layout, duration=6 * step, step=step))
    result["power"][:, 0] = 0
    result["power"][1:3, 1] = [-0.02, 2.1]
    ratings = np.where(np.arange(len(NAMES)) == 2, np.nan, 2.0)
    return result.assign_coords(turbine=NAMES, rated_power=("turbine", ratings)).assign_attrs(
        title="=a\nClear"
    )


@pytest.fixture
def out(tmp_path):
    return tmp_path / "it's a földer"


def test_pandapower(result, out):
    pandapower = pytest.importorskip("pandapower")
    timeseries = pytest.importorskip("pandapower.timeseries")
    done = wfs.export(result, "pandapower", out, by="turbine")
    net = pandapower.create_empty_network()
    bus = pandapower.create_bus(net, 33)
    pandapower.create_ext_grid(net, bus)
    pandapower.create_line(net, bus, far := pandapower.create_bus(net, 33), 1, "NA2XS2Y 1x240 RM/25 12/20 kV")
    exec("\n".join(done.usage), {"pandas": pd, "pandapower": pandapower, "net": net, "bus": far})
    log = timeseries.OutputWriter(net, output_path=None, log_variables=[("res_sgen", "p_mw")])
    timeseries.run_timeseries(net, range(done.steps), verbose=False)
    np.testing.assert_allclose(log.output["res_sgen.p_mw"], result["power"], atol=1e-6)
    assert [done.names[name] for name in net.sgen["name"]] == NAMES


def test_pypsa(result, out, caplog):
    pypsa = pytest.importorskip("pypsa")
    done, variables = wfs.export(result, "pypsa", out, by="turbine"), {"pypsa": pypsa}
    with pypsa.option_context("general.allow_network_requests", False):
        exec("\n".join(done.usage), variables)
    network = variables["network"]
    network.consistency_check()
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]
    assert [done.names[name] for name in network.generators.index] == NAMES
    power = (network.generators_t.p_max_pu * network.generators.p_nom)[list(done.names)]
    np.testing.assert_allclose(power, result["power"], atol=1e-9)
    np.testing.assert_array_equal(network.snapshots, result["time"])
    np.testing.assert_allclose(network.snapshot_weightings, done.step / 3600, rtol=1e-8)
    network.add("Generator", "backup", bus="wind", p_nom=10, marginal_cost=1)
    assert network.optimize(include_objective_constant=False) == ("ok", "optimal")
    assert network.generators_t.p.iloc[1][list(done.names)[1]] == pytest.approx(-0.02)


def test_opendss(result, out):
    dss = pytest.importorskip("opendssdirect").dss
    done = wfs.export(result, "opendss", out, by="turbine")
    redirect, generator, mode = done.usage
    dss.Commands(["Clear", "New Circuit.test basekv=33 mvasc3=1e6 mvasc1=1e6", redirect])
    dss.Command(generator.replace("BUS", "sourcebus").replace("KV", "33"))
    for name in list(done.names)[1:]:
        dss.Command(f"New Generator.{name} bus1=sourcebus kv=33 kw=2000 pf=1 yearly={name}")
    dss.Commands([mode, "Set number=1"])
    power = np.empty((done.steps, len(NAMES)))
    for row in power:
        dss.Solution.Solve()
        for column, name in enumerate(done.names):
            dss.Circuit.SetActiveElement(f"Generator.{name}")
            row[column] = -dss.CktElement.TotalPowers()[0] / 1000
    np.testing.assert_allclose(power, result["power"], atol=1e-4)
    for name, written in zip(done.names, result["power"].values.T, strict=True):
        dss.LoadShape.Name(name)
        np.testing.assert_allclose(dss.LoadShape.PMult(), written * 1000, atol=1e-3)
        assert dss.LoadShape.SInterval() == pytest.approx(done.step)


@pytest.mark.parametrize("tool", ["csv", "parquet"])
def test_pandas(result, out, tool):
    done, variables = wfs.export(result, tool, out, by="turbine"), {"pandas": pd}
    exec("\n".join(done.usage), variables)
    power = variables["power"]
    np.testing.assert_allclose(power, result["power"], atol=1e-6)
    np.testing.assert_array_equal(power.index, result["time"])
    assert [done.names[name.removesuffix("_mw")] for name in power] == NAMES
