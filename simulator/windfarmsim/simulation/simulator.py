"""A scenario made ready to run."""

from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.power.curve import PowerCurves, site_curve
from windfarmsim.power.rotor import Lag
from windfarmsim.power.wakes import FarmWakes
from windfarmsim.scenario.loading import Scenario
from windfarmsim.simulation.conditions import waked_speeds, wind_field
from windfarmsim.simulation.forcing import Forcing
from windfarmsim.statistics.expected.expectation import Expectation, Response
from windfarmsim.wind.clock import Clock
from windfarmsim.wind.models.averaging import variance_within
from windfarmsim.wind.synthesis.generator import WindGenerator


@cache
def _keep_freed_memory() -> None:
    """Free one large, untouched block, once in a process.

    glibc then keeps smaller blocks for reuse, where it would hand each chunk's arrays back to the system
    and fault them in again. That saves a fifth of a short run's time. Elsewhere it does nothing.
    """
    np.empty(32_000_000, np.uint8)


class Simulator:
    """Everything that the realisations of a scenario share."""

    def __init__(self, scenario: Scenario) -> None:
        _keep_freed_memory()
        self.settings = settings = scenario.settings
        self.farm = farm = scenario.farm
        self.clock = Clock(settings.time.step, settings.time.steps, settings.time.periodic)
        rotor, storm = settings.rotor, settings.storm
        #: For each turbine type: its turbines, its storm rules if it has any, and its inertia.
        self.rows: list[Array | slice] = [
            np.flatnonzero(farm.type_index == kind) if len(farm.types) > 1 else slice(None)
            for kind in range(len(farm.types))
        ]
        self.storm_rules = [storm.for_type(kind) if storm else None for kind in farm.types]
        self.lags = [
            Lag.matching(rotor.time_constant(kind) if rotor else 0, self.clock.substep) for kind in farm.types
        ]
        smoothing = rotor.curve_turbulence if rotor else 0.0
        self.curves = PowerCurves(
            [
                site_curve(kind, settings.wind.air_density, smoothing, storm is not None)
                for kind in farm.types
            ],
            farm.type_index,
        )
        self.forcing, wind = Forcing(scenario), settings.wind
        typical, self.wakes = self.forcing.typical, None
        if settings.wakes and len(farm) > 1:
            intensity = float(np.mean(wind.turbulence_intensity))
            self.wakes = FarmWakes(settings.wakes, farm, self.curves, self.forcing.shear, typical, intensity)
        self.field_at = partial(wind_field, settings, farm, self.forcing, self.wakes)
        self.generator = WindGenerator(
            self.field_at, typical, self.clock, settings.numerics.tolerance, wind.changing
        )
        #: The wind's statistics, and a column of the turbines' mean speeds, in the typical wind.
        self.field = self.generator.field
        self.waked_speed = waked_speeds(self.field.inflow.speed, self.wakes, typical[1])
        self.averaging = bool(rotor and rotor.averaging)

    @cached_property
    def strengths(self) -> list[Array]:
        """Each layer's σ in m/s at the generator's speeds."""
        return [self.generator.strengths(layer) for layer in range(len(self.generator.layers))]

    @cached_property
    def _unresolved(self) -> Array:
        """Columns of the rotor's variance within a substep: of the ambient wind, and of unit wake turbulence."""
        field = self.field
        ambient = [spectrum for component in field.components for spectrum in component.rotor_spectra]
        wake = field.wake_turbulence.rotor_spectra if field.wake_turbulence else ()
        parts = [
            variance_within(spectra, field.inflow, 1.0, self.clock.substep) for spectra in (ambient, wake)
        ]
        return np.array(parts, np.float32)[..., None]

    def spread(
        self, added: Array | float, activity: Array | float = 1.0, turbines: slice = slice(None)
    ) -> Array | None:
        """σ in m/s of what a rotor feels within a substep but a 1 s step would resolve, given the wakes' σ.

        `activity` is the ambient turbulence over the typical wind's.
        """
        if self.clock.substeps == 1 or self.clock.substep <= 1:
            return None
        ambient, wake = self._unresolved[:, turbines]
        return np.sqrt(ambient * activity**2 + wake * added**2)

    def expectation(self, variable: str, clock: Clock, change: float = 0.0) -> Expectation:
        """Of "wind_speed" or "power" in records of `clock`, while every turbine runs without limits.

        With `change`, it is of the change from one mean over so many seconds to the next.
        """
        kinds = self.farm.type_index
        if variable == "power":
            response = Response(self._power, True, [lag.impulse_response for lag in self.lags], kinds)
        else:
            response = Response(lambda *given: self._wind(*given)[0], False, [np.ones(1)], 0 * kinds)
        if change:
            width, difference = round(change / clock.step), np.zeros(2 * round(change / clock.substep))
            difference[:: clock.substeps] = np.repeat([1, -1], width) / width
            response = replace(response, filters=[np.convolve(taps, difference) for taps in response.filters])
        return Expectation(self.field, clock, response, self.farm.layout.x, self.farm.layout.y)

    def _wind(self, turbine: int, slow: Array, fast: Array, wake: Array | float = 0.0) -> tuple[Array, Array]:
        """A turbine's speed and its wakes' σ, given its fluctuations, of which `slow` varies along axis 0."""
        ambient, added = self.field.inflow.speed[turbine, 0] + slow, 0 * slow
        if wakes := self.wakes:
            deficit, added = wakes.at(ambient.reshape(1, -1), None, slice(turbine, turbine + 1)).reshape(
                2, *slow.shape
            )
            ambient = ambient - deficit
        return np.maximum(ambient + fast + added * wake, 0), added

    def _power(self, turbine: int, *fluctuations: Array) -> Array:
        speed, added = self._wind(turbine, *fluctuations)
        own = slice(turbine, turbine + 1)
        spread = self.spread(np.broadcast_to(added, speed.shape).reshape(1, -1), 1.0, own)
        return self.curves.power(speed.reshape(1, -1), spread, own).reshape(speed.shape)
