"""Speed and memory of `simulate_wind` and `simulate` for 24 h at 1 s, on one thread.

    python validation/benchmarks/run.py

PyConTurb is timed too if it is installed. It is a peer for speed only: it makes another kind of field.
"""

import timing  # isort: skip  (it must set the thread count before NumPy loads)

import importlib.util

import numpy as np
from scipy import linalg

import windfarmsim as wfs


def cholesky_at_every_frequency(scenario: wfs.Scenario) -> None:
    """The textbook method. It is spared the repair: a failed factorisation is simply skipped."""
    layout, rng = scenario.farm.layout, np.random.default_rng(0)
    dx, dy = (np.subtract.outer(axis, axis) for axis in (layout.x, layout.y))
    lateral = 4660 / np.maximum(np.hypot(dx, dy), 1) + 4.2
    exponent = -np.hypot(4.5 * dx, lateral * dy) / 10 - 2j * np.pi * dx / 10
    spectrum = rng.standard_normal((timing.DAY // 2 + 1, 2 * len(layout))).view(complex)
    for k in range(1, len(spectrum)):
        matrix = np.exp(exponent * (k / timing.DAY))
        matrix[np.abs(matrix) < 1e-30] = 0  # spare it the denormals too
        factor, _ = linalg.lapack.zpotrf(matrix, lower=True)
        spectrum[k] = factor @ spectrum[k]
    np.fft.irfft(spectrum, axis=0)


def pyconturb(duration: int) -> None:
    """72 points, one velocity component."""
    from pyconturb import gen_spat_grid, gen_turb

    points = gen_spat_grid(np.arange(8) * 867.0, 69 + np.arange(9) * 482.0, comps=[0])
    gen_turb(points, T=duration, nt=duration, u_ref=10, seed=1)


def row(label: str, function: str, turbines: int, scenario: dict) -> float:
    """Print one line of the table, and return the cold time."""
    floor = timing.floor(turbines, scenario["time"]["duration"] // scenario["time"]["step"])
    run = timing.in_new_process(function, scenario, repeats=3 if turbines < 1000 else 1)
    print(
        f"| {label} | {turbines} | {floor:.3f} | {run['cold']:.3f} | {run['cold'] / floor:.1f} | "
        f"{run['warm'] / floor:.1f} | {run['result_mb']:.0f} | {run['peak_mb']:.0f} |"
    )
    return run["cold"]


def main() -> None:
    print(
        "| Run | Turbines | Floor, s | Cold, s | Cold / floor | Next seed / floor | Result, MB | Peak, MB |"
    )
    cold = {
        count: row("`simulate_wind`", "simulate_wind", count, timing.farm(count))
        for count in (72, 144, 400, 1000)
    }
    for label, days in (("the same, 6 h", 0.25), ("the same, 4 d", 4)):
        row(label, "simulate_wind", 72, timing.farm(72, int(days * timing.DAY)))
    real = {"wakes": "gaussian", "rotor": "auto"}
    row("`simulate`, wakes and rotor", "simulate", 72, timing.farm(72, **real))
    for count in (72, 1000):
        time = {"duration": timing.DAY, "step": 1}
        row("the same, not periodic", "simulate", count, timing.farm(count, time=time, **real))
    textbook = timing.seconds(lambda: cholesky_at_every_frequency(wfs.load_scenario(timing.farm(72))))
    print(
        f"Complex Cholesky at every frequency, 72 turbines: {textbook:.1f} s, {textbook / cold[72]:.0f} times ours"
    )
    if importlib.util.find_spec("pyconturb"):
        ours = timing.in_new_process("simulate_wind", timing.farm(72, 7200))["cold"]
        peer = timing.seconds(lambda: pyconturb(7200))
        print(
            f"PyConTurb, 72 points, 2 h: {peer:.1f} s against our {ours:.3f} s, {peer / ours:.0f} times ours"
        )


if __name__ == "__main__":
    main()
