"""Weather on its way across a farm: it reaches the upwind turbines first."""

from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.farm.farm import Farm
from windfarmsim.wind.weather.series import Weather

_SLOWEST_PASSAGE = 3.0  # m/s at which weather still crosses a farm in a calm
_REACH = 240  # points: the most by which weather leads or lags a farm's centre


@dataclass(frozen=True, eq=False)
class PassingWeather:
    """The weather at successive points in time."""

    #: m/s at each farm's centre, with shape (farm, point), or one row for all farms.
    at_centres: Array
    #: m/s where each turbine stands, with shape (turbine, point).
    at_turbines: Array
    #: Degrees, with shape (point,).
    direction: Array


def passing_weather(weather: Weather, farm: Farm, step: float, first: int, last: int) -> PassingWeather:
    """At the points from `first` up to `last`, which are `step` seconds apart."""
    with_margins, direction = weather.at(np.arange(first - _REACH, last + _REACH + 1) * step)
    wanted = slice(_REACH, -_REACH - 1)
    lead = _lead(farm, direction[wanted], _passage_speed(with_margins) * step)
    at_turbines = _read_ahead(with_margins, farm.site, lead)
    return PassingWeather(with_margins[:, wanted], at_turbines, direction[wanted])


def _passage_speed(with_margins: Array) -> Array:
    """m/s at each point. It is a long mean, or the lags would swing with every gust and add ramps."""
    sums = np.cumsum(with_margins.mean(axis=0))
    centred_mean = (sums[2 * _REACH : -1] - sums[: -2 * _REACH - 1]) / (2 * _REACH)
    return np.maximum(centred_mean, _SLOWEST_PASSAGE)


def _lead(farm: Farm, direction: Array, metres_a_point: Array) -> Array:
    """Points by which each turbine meets the weather before its farm's centre does: (turbine, point)."""
    upwind = np.array([np.sin(np.radians(direction)), np.cos(np.radians(direction))])
    lead = farm.about_site.T.astype(np.float32) @ (upwind / metres_a_point).astype(np.float32)
    return np.clip(lead, -_REACH, _REACH - 1)


def _read_ahead(with_margins: Array, site: Array, lead: Array) -> Array:
    """Each turbine's own farm's speed in m/s, `lead` (turbine, point) points later, by straight lines."""
    whole = np.floor(lead)
    index = whole.astype(np.intp) + np.arange(_REACH, _REACH + lead.shape[1])
    if len(with_margins) > 1:
        index += site[:, None] * with_margins.shape[1]
    speeds = with_margins.astype(np.float32).ravel()  # the farms end to end, for a single look-up
    return speeds.take(index) + (lead - whole) * np.diff(speeds).take(index)
