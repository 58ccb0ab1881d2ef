"""A made-up farm that shares no code or model with windfarmsim, for trying `calibrate` on a known truth.

It has its own spectra, coherence, envelope, wakes and power curve, and a smoothed, biased hourly driver.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

Array = NDArray[np.float64]
Density = Callable[[Array], Array]

HOUR, DAY = 3600, 86400
X, Y = np.array([20.0, 650, 1180, -70, 640, 1230]), np.array([-30.0, 40, 20, 790, 760, 820])
SPEED_UP = np.array([0.98, 1.02, 1.0, 0.96, 1.03, 1.01])
TURBINE = {"rated_power": 3000, "rotor_diameter": 110, "hub_height": 90}
_ROTOR_LAG = 6  # s


@dataclass(frozen=True)
class Truth:
    """`power` in kW and `speed` by (turbine, step), and the hourly `driver` as east + i·north in m/s."""

    power: Array
    speed: Array
    direction: Array
    driver: NDArray[np.complex128]


def means(values: Array, size: int) -> Array:
    """Of each `size` values along the last axis."""
    return values.reshape(*values.shape[:-1], -1, size).mean(axis=-1)


def blowing_from(vector: NDArray[np.complex128]) -> Array:
    """Degrees clockwise from north."""
    return (270 - np.angle(vector, deg=True)) % 360


def _wake_deficits() -> Array:
    """As a share of the wind, by (degree, turbine)."""
    angle = np.radians(np.arange(360))[:, None, None]
    dx, dy = np.subtract.outer(X, X), np.subtract.outer(Y, Y)
    along, across = -dx * np.sin(angle) - dy * np.cos(angle), dx * np.cos(angle) - dy * np.sin(angle)
    radius = 55 + 0.06 * np.abs(along)
    each = (along > 1) * 0.5 * (55 / radius) ** 2 * np.exp(-((across / radius) ** 2) / 2)
    return np.sqrt((each**2).sum(axis=2))


def make(days: int, step: int, seed: int, fronts_a_day: float = 0.0, mesoscale: float = 1.0) -> Truth:
    """Means over `step` seconds, which is 1 or a multiple of 120. `mesoscale` scales that spectrum."""
    rng, tick = np.random.default_rng(seed), min(step, 120)
    count = days * DAY // tick
    frequency = fft.rfftfreq(count, tick)[1:]
    distance = np.hypot(np.subtract.outer(X, X), np.subtract.outer(Y, Y))

    def noise(density: Density, rows: int, decay: float | None = None) -> Array:
        values = rng.normal(size=(rows, 2 * len(frequency))).view(complex)
        values *= np.sqrt(density(frequency) * count / (4 * tick))
        edges = np.unique(np.geomspace(1, len(frequency) + 1, 80).round().astype(int)) - 1
        for low, high in pairwise(edges) if decay else ():
            coherence = np.exp(-((decay * frequency[(low + high) // 2] * distance / 9) ** 0.8))
            values[:, low:high] = np.linalg.cholesky(coherence) @ values[:, low:high]
        return fft.irfft(np.pad(values, ((0, 0), (1, 0))), count)

    east, north = noise(lambda f: 64 * DAY / (1 + (5 * DAY * f) ** 2) / (1 + (6 * HOUR * f) ** 4), 2)
    weather = east + 5 + 1j * north
    mean, direction = np.abs(weather), blowing_from(weather)
    (unit,) = noise(lambda f: 20 * HOUR / (1 + (10 * np.pi * HOUR * f) ** 2) / (1 + (1800 * f) ** 2), 1)
    envelope = np.exp(0.4 * unit - 0.16)
    slow = noise(lambda f: mesoscale * 2.5e-3 * f**-1.45 / (1 + (8 * HOUR * f) ** -4), len(X), 5)
    fast = noise(lambda f: 120 / (1 + 180 * f) ** (5 / 3), len(X), 12)
    jumps = (rng.random(count) < fronts_a_day * tick / DAY) * rng.laplace(0, 1.5, count)
    fronts = ndimage.gaussian_filter1d(signal.lfilter([1], [1, -np.exp(-tick / 7200)], jumps), 200 / tick)
    speed = mean + slow * envelope * (0.4 + 0.07 * mean) + fast * 0.1 * mean * np.sqrt(envelope) + fronts
    shelter = _wake_deficits()[direction.astype(int) % 360].T * np.clip((16 - mean) / 6, 0.1, 1)
    speed = np.maximum(speed * SPEED_UP[:, None] * (1 - shelter), 0)

    memory = np.exp(-tick / _ROTOR_LAG)
    felt = signal.lfilter([1 - memory], [1, -memory], speed)
    power = (felt < 26) * 3000 * np.clip((1 / (1 + np.exp((8.6 - felt) / 1.45)) - 0.025) / 0.93, 0, 1)
    error = ndimage.gaussian_filter1d(rng.normal(0, 2.5, 48 * days).view(complex), 4)
    driver = ndimage.gaussian_filter1d(means(weather, HOUR // tick), 1.5) + error
    driver *= 1.05 * np.abs(driver) ** -0.12 * np.exp(-1j * np.radians(12))
    size = step // tick
    return Truth(means(power, size), means(speed, size), direction[::size], driver)
