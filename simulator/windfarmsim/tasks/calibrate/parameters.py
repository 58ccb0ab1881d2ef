"""The values that calibration adjusts, and the scenario keys that they become."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.scenario.wind_settings import WindSettings
from windfarmsim.wind.models.spectra import Inflow

_TURBULENT_SHARE = 0.8  # the most of the spectrum that is put down to turbulence where the data are coarse
_TOP_FREQUENCY = 1.0  # Hz


def _rounded(values: Array | float, digits: int = 3) -> Any:
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values).tolist()


@dataclass(frozen=True, eq=False)
class Fitted:
    """The state of a calibration."""

    #: The spectrum of all ambient fluctuations in the mean wind, in (m/s)²/Hz at frequencies in Hz.
    frequency: Array
    density: Array
    #: The turbulence intensity, and whether the data are fine enough to have measured it.
    intensity: float
    intensity_measured: bool
    #: The factor on the mesoscale σ at these speeds.
    speeds: Array
    strength: Array
    #: UPCT-A's a_long, C1 and C2, and its convection ratio.
    decay: Array
    convection: float
    intermittency: float
    speed_up: Array
    #: The factor on the weather series' speed at these speeds, and the degrees added to its direction.
    series_speeds: Array
    correction: Array
    direction_offset: float
    #: How far the rounds have tilted `decay` from its first estimate.
    lean: float = 0.0

    def wind_keys(self, wind: WindSettings, inflow: Inflow, changing: bool) -> dict[str, Any]:
        """For the user's `wind` section, if it is run in `changing` weather or else in a steady wind.

        `inflow` is one turbine's in the mean wind, with unit intensity.
        """
        frequency, turbulence = self.frequency, wind.turbulence
        unit = np.ravel(turbulence.density(frequency, inflow)) if turbulence else 0 * frequency
        # In changing weather the key is the mean intensity, and the spectrum has the root mean square.
        over_mean = 1.0
        if self.intermittency:
            over_mean = float(
                np.mean(wind.envelope.spells(np.zeros(1), self.intermittency, inflow.speed).to_keep_mean)
            )
        is_number = isinstance(wind.turbulence_intensity, float | tuple)
        intensity = self.intensity * (over_mean if wind.changing and not self.intensity_measured else 1)
        if turbulence and is_number and not self.intensity_measured:
            room = (self.density / np.maximum(unit, 1e-30))[frequency > frequency[-1] / 3].min()
            intensity = min(intensity, np.sqrt(_TURBULENT_SHARE * room))
        fitted_intensity = {"turbulence_intensity": _rounded(intensity / (over_mean if changing else 1))}
        rest = np.maximum(self.density - intensity**2 * unit, 0.05 * self.density)
        # Beyond the data, the table falls as the mesoscale spectrum does.
        rest = np.append(rest, rest[-1] * (_TOP_FREQUENCY / frequency[-1]) ** (-5 / 3))
        return {
            **(fitted_intensity if is_number else {}),  # a table, a class or a column says more, and is kept
            "mesoscale": {
                "model": "table",
                "frequency": _rounded(np.append(frequency, _TOP_FREQUENCY)),
                "density": _rounded(rest),
            },
            "speed_dependence": {"speed": _rounded(self.speeds), "factor": _rounded(self.strength)},
            "intermittency": round(self.intermittency, 2),
        }

    def coherence_keys(self) -> dict[str, Any]:
        """For the `wind` section. The one model holds at all frequencies."""
        longitudinal, lateral_time, lateral = _rounded(self.decay)
        return {
            "mesoscale_coherence": None,
            "coherence": {
                "model": "upct-a",
                "longitudinal": longitudinal,
                "lateral_time": lateral_time,
                "lateral": lateral,
                "convection_ratio": _rounded(self.convection),
            },
        }

    def series_keys(self) -> dict[str, Any]:
        """For `wind.series`."""
        correction = {"speed": _rounded(self.series_speeds), "factor": _rounded(self.correction, 4)}
        return {"correction": correction, "direction_offset": round(self.direction_offset, 1)}
