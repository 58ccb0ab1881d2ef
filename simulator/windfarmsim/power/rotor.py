"""How a rotor smooths the wind: by averaging over its disc, and by its inertia."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, Tag

from windfarmsim.arrays import Array
from windfarmsim.farm.turbine import TurbineType
from windfarmsim.parameters import Duration, Fraction, Parameters, is_none, quantity, shapes
from windfarmsim.wind.models.spectra import Inflow, Spectrum

_MATCHED_AT = 0.35  # cycles a sample


def _inertia(value: Any) -> Any:
    if is_none(value):
        return 0.0
    return value.strip().lower() if isinstance(value, str) else value


class Rotor(Parameters):
    """The rotor's response (recalled formulas and constants)."""

    averaging: bool = quantity(True, "-", "Average the turbulence over the rotor's disc.")
    inertia: Annotated[
        Annotated[Literal["auto"], Tag("<auto>")] | Annotated[Duration, Field(ge=0, le=300), Tag("<other>")],
        shapes("auto or a duration", lambda value: "<auto>" if value == "auto" else "<other>"),
        BeforeValidator(_inertia, json_schema_input_type=float | str | None),
    ] = quantity(
        "auto", "s", "Time constant of the lag on power; 0 for none. auto: rotor energy over rated power."
    )
    energy_density: float = quantity(
        2500.0, "J/m²", "Kinetic energy over swept area, for `auto`.", ge=0, le=1e4
    )
    corner_factor: float = quantity(math.sqrt(2) / 12, "1", "Of averaging: f0 = this·U/R.", gt=0)
    scale_factor: float = quantity(0.12, "1", "Of averaging: f1 = this·U/L.", ge=0)
    curve_turbulence: Fraction = quantity(
        0.0,
        "1",
        "The intensity at which the power curve was measured. Its smoothing is taken out of the curve.",
    )

    def time_constant(self, kind: TurbineType) -> float:
        """In seconds."""
        if self.inertia != "auto":
            return self.inertia
        return min(
            self.energy_density * math.pi / 4 * kind.rotor_diameter**2 / (1000 * kind.rated_power), 300
        )

    def averaged(self, spectrum: Spectrum) -> Spectrum:
        """The spectrum of the mean over the disc. Only the fast band uses it, which leaves the weather alone."""
        return _DiscMean(point=spectrum, rotor=self) if self.averaging else spectrum


class _DiscMean(Spectrum):
    point: Spectrum
    rotor: Rotor

    @property
    def lowest_frequency(self) -> float:
        return self.point.lowest_frequency

    def density(self, frequency: Array, inflow: Inflow) -> Array:
        scale = self.point.scale(inflow)
        corner = self.rotor.corner_factor * inflow.speed / (inflow.diameter / 2)
        reduced = np.hypot(frequency, self.rotor.scale_factor * inflow.speed / scale) / corner
        return self.point.density(frequency, inflow) * (1 + reduced ** (4 / 3)) ** -1.5


@dataclass(frozen=True)
class Lag:
    """A first-order lag on samples: y[k] = pole·y[k−1] + now·x[k] + before·x[k−1]."""

    pole: float = 0.0
    now: float = 1.0
    before: float = 0.0

    @classmethod
    def matching(cls, time_constant: float, step: float) -> "Lag":
        """The filter whose gain follows 1/√(1 + (2πf·τ)²) up to near the Nyquist frequency. Both times are in s."""
        if time_constant <= 0:
            return cls()
        pole, angle = math.exp(-step / time_constant), 2 * math.pi * _MATCHED_AT
        wanted = (1 - 2 * pole * math.cos(angle) + pole**2) / (1 + (angle * time_constant / step) ** 2)
        total = 1 - pole  # now + before, for a gain of one at rest
        product = max(total**2 - wanted, 0) / (2 - 2 * math.cos(angle))
        difference = math.sqrt(max(total**2 - 4 * product, 0))
        return cls(pole, (total + difference) / 2, (total - difference) / 2)

    @property
    def impulse_response(self) -> Array:
        """To where it has fallen by a factor of 1e9."""
        length = 2 + (math.ceil(-9 * math.log(10) / math.log(self.pole)) if self.pole else 0)
        return np.append(self.now, (self.now * self.pole + self.before) * self.pole ** np.arange(length - 1))


class Inertia:
    """Applies each type's lag to successive stretches of power."""

    def __init__(self, lags: list[Lag], rows: list[Array | slice]) -> None:
        self._lags, self._rows = lags, rows
        self._states: dict[int, Array] = {}

    def apply(self, power: Array) -> None:
        """Filter `power` (turbine, time) in place. The first stretch starts at rest on its own early mean."""
        from scipy.signal import lfilter

        for kind, (lag, rows) in enumerate(zip(self._lags, self._rows, strict=True)):
            if lag == Lag():
                continue
            if kind not in self._states:
                early = power[rows, : math.ceil(2 / (1 - lag.pole))].mean(axis=1, keepdims=True, dtype=float)
                self._states[kind] = (1 - lag.now) * early
            power[rows], self._states[kind] = lfilter(
                [lag.now, lag.before], [1, -lag.pole], power[rows], zi=self._states[kind]
            )
