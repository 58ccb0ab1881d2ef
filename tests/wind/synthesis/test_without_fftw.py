"""Where pyFFTW cannot be installed, scipy.fft gives the same series."""

import numpy as np
import pytest

import windfarmsim as wfs
from builders import grid, scenario
from windfarmsim.wind.synthesis import fourier


@pytest.mark.parametrize(("duration", "periodic"), [(7200, False), (1000, True), (1001, True)])
def test_both_transforms_agree_to_rounding(monkeypatch, duration, periodic):
    pytest.importorskip("pyfftw")
    data = scenario(layout=grid(3, 3), duration=duration, periodic=periodic, top={"rotor": "auto"})
    by_fftw = wfs.simulate(data)
    monkeypatch.setattr(fourier, "pyfftw", None)
    by_scipy = wfs.simulate(data)
    assert not np.array_equal(by_scipy.wind_speed, by_fftw.wind_speed)  # so it was another transform
    for name in ("wind_speed", "power"):
        np.testing.assert_allclose(by_scipy[name], by_fftw[name], rtol=0, atol=1e-5)
