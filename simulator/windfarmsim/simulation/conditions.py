"""The statistics of the wind over a farm in a given mean wind."""

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.farm.farm import Farm
from windfarmsim.power.wakes import FarmWakes
from windfarmsim.power.wakes.turbulence import WakeTurbulence
from windfarmsim.scenario.settings import Settings
from windfarmsim.simulation.forcing import Forcing
from windfarmsim.wind.models.coherence import CoherenceModel, Flow
from windfarmsim.wind.models.coherence.upct import UpctA
from windfarmsim.wind.models.spectra import Spectrum
from windfarmsim.wind.synthesis.field import Component, WindField
from windfarmsim.wind.synthesis.matrix import FarmCoherence


def waked_speeds(ambient: Array, wakes: FarmWakes | None, direction: float) -> Array:
    """A column of speeds in m/s in a steady wind, from the column of undisturbed ones."""
    return ambient - wakes.at(ambient, np.array([direction]))[0] if wakes else ambient


def wind_field(
    settings: Settings, farm: Farm, forcing: Forcing, wakes: FarmWakes | None, speed: float, direction: float
) -> WindField:
    """Mean inflow, spectra and coherence at every turbine."""
    wind, inflow = settings.wind, forcing.inflow(speed)
    in_farm = waked_speeds(inflow.speed, wakes, direction).mean()
    flow = Flow(float(inflow.speed.mean()), float(in_farm), float(np.mean(wind.turbulence_intensity)))

    def component(spectra: tuple[Spectrum | None, ...], model: CoherenceModel | None) -> Component:
        present, coherence = tuple(filter(None, spectra)), None
        if model:
            # Farms share their weather, but not the turbulence that some models describe alone.
            regional = None if model.turbulence_only and spectra[1:] == (None,) else wind.regional_coherence
            coherence = FarmCoherence(
                model, farm.layout.x, farm.layout.y, direction, flow, farm.site, regional
            )
        return Component(
            present, tuple(map(settings.rotor.averaged, present)) if settings.rotor else present, coherence
        )

    turbulence, mesoscale = forcing.spectra(speed)
    weather = wind.mesoscale_coherence or (UpctA() if wind.coherence.turbulence_only else wind.coherence)
    groups = [((turbulence, mesoscale), weather)]
    if weather != wind.coherence:
        groups = [((turbulence, None), wind.coherence), ((None, mesoscale), weather)]
    added = None
    if wakes and settings.wakes and settings.wakes.added_turbulence:
        added = component((WakeTurbulence(diameters=settings.wakes.turbulence_length),), None)
    return WindField(inflow, tuple(component(*group) for group in groups if any(group[0])), added)
