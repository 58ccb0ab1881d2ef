"""A scenario set to the place, the time and the weather of some measurements."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import xarray as xr
from scipy import ndimage

from windfarmsim.arrays import Array
from windfarmsim.dataset import rows, step_of, total_as_turbine
from windfarmsim.durations import DAY, format_duration
from windfarmsim.errors import InputError
from windfarmsim.progress import Progress, share, silent
from windfarmsim.scenario.loading import Scenario
from windfarmsim.scenario.settings import Output
from windfarmsim.simulation.realisation import Realisation
from windfarmsim.simulation.simulator import Simulator
from windfarmsim.statistics.chunks import collect
from windfarmsim.statistics.gaps import nan_block_means
from windfarmsim.tasks.clean.cleaning import clean, measured_only
from windfarmsim.tasks.hindcast.compared_series import Record
from windfarmsim.tasks.hindcast.measured_farm import is_farm_total, on_measured_farm
from windfarmsim.tasks.hindcast.own_weather import with_own_weather
from windfarmsim.wind.weather.series import direction_of, heading

_FEWEST_STEPS = 48
_PRODUCTIVE_WIND = 6.0  # m/s at which a turbine that gives nothing is out of service
_MOST_VALUES = 40e6  # turbines times steps


@dataclass(frozen=True, eq=False)
class Hindcast:
    """`scenario` runs over the times of `measured`, whose rows are its turbines numbered in `turbines`."""

    scenario: Scenario
    measured: Record
    turbines: Array
    direction: Array | None
    #: Whether the weather comes from the measurements, for want of a series that covers them.
    weather_from_data: bool
    #: Whether only the farm's total was measured. Each turbine's row then holds its share of that.
    lumped: bool
    notes: tuple[str, ...]

    @property
    def step(self) -> float:
        """In seconds."""
        return self.scenario.settings.time.step

    @property
    def duration(self) -> float:
        """In seconds."""
        return self.scenario.settings.time.duration

    @property
    def has_pairs(self) -> bool:
        """Whether the measurements tell two turbines apart."""
        return len(self.turbines) > 1 and not self.lumped

    def simulate(
        self, scenario: Scenario, seed: int, runs: int, progress: Progress = silent
    ) -> Iterator[Record]:
        """Realisations of `scenario`, a variant of this one's, each with the gaps of the measurements."""
        simulator, measured = Simulator(scenario), self.measured

        def gapped(values: Array, like: Array | None) -> Array | None:
            return None if like is None else np.where(np.isnan(like), np.nan, values)

        for run in range(runs):
            chunks = Realisation(simulator, (seed, run)).chunks(share(progress, run, runs))
            series = collect(chunks, simulator.clock.steps)
            power, wind = series["power"][self.turbines], series["wind_speed"][self.turbines]
            total = power.sum(axis=0, dtype=float)
            if self.lumped:
                power = _shared_out(total, scenario)
            elif scenario.settings.outages:  # cleaning takes them out of the measured turbines too
                power = np.where(_out_of_service(power, wind), np.nan, power)
            yield Record(
                gapped(power, measured.power), gapped(wind, measured.wind), gapped(total, measured.farm_power)
            )


def _shared_out(total: Array, scenario: Scenario) -> Array:
    """The farm's power, split among its turbines by their ratings."""
    return np.outer(scenario.farm.rated_power / scenario.farm.rated_power.sum(), total)


def _out_of_service(power: Array, wind: Array) -> Array:
    """Spells without power that include a productive wind, and the step on either side."""
    idle, in_time = power <= 0, np.ones((1, 3), bool)
    spells = ndimage.binary_propagation(idle & (wind > _PRODUCTIVE_WIND), in_time, idle)
    return ndimage.binary_dilation(spells, in_time)


def prepare_hindcast(
    scenario: Scenario, dataset: xr.Dataset, longest: float, shortest_step: float = 0.0
) -> Hindcast:
    """Match `dataset` to `scenario`, for `longest` seconds at most, in steps of `shortest_step` or more."""
    ran, kept = _usable_turbines(total_as_turbine(dataset))
    if lumped := is_farm_total(scenario, kept):
        turbines = np.arange(len(scenario.farm))
        notes = ["The data hold only the farm's total power, so no single turbine or pair is compared."]
    else:
        scenario, turbines, notes = on_measured_farm(scenario, kept)

    factor = max(1, round(shortest_step / step_of(kept)))
    step, stamps = step_of(kept) * factor, kept["time"].values[::factor][: kept.sizes["time"] // factor]

    def means(source: xr.Dataset, name: str) -> Array | None:
        if name not in source or np.isnan(source[name].values).all():
            return None
        values = source[name].transpose(..., "time").values
        if name == "wind_direction":
            return direction_of(nan_block_means(heading(values), factor, 0.5))
        return nan_block_means(values, factor, 0.9)

    whole = Record(means(kept, "power"), means(kept, "wind_speed"), means(ran, "farm_power"))
    if lumped:
        whole = Record(_shared_out(whole.signal[0], scenario), None, whole.signal[0])
    covered = _covered(scenario, stamps, step)
    usable = np.isfinite(whole.total) & (True if covered is None else covered)
    span = _best_span(usable, int(min(longest / step, _MOST_VALUES / len(scenario.farm))))
    if usable[span].sum() < _FEWEST_STEPS:
        raise InputError(
            f"the measurements have only {usable[span].sum()} steps with all turbines, and {_FEWEST_STEPS} are the fewest "
            "that can be compared with a simulation."
        )
    start: datetime = stamps[span.start].astype("datetime64[us]").item()
    duration = float((span.stop - span.start) * step)
    if duration < 0.95 * len(stamps) * step:
        notes.append(f"Of the measurements, {format_duration(duration)} from {start} are used.")
    measured = Record(*(None if values is None else values[..., span] for values in vars(whole).values()))
    direction = None if (directions := means(kept, "wind_direction")) is None else directions[span]

    time = scenario.settings.time.model_copy(
        update={"start": start, "duration": duration, "step": step, "periodic": False}
    )
    if scenario.setpoint:
        raise InputError(
            "limits.setpoint cannot be held against measurements. Remove it, and give a stretch without curtailment."
        )
    timed = scenario.with_settings(time=time, output=Output(), battery=None)
    if covered is None:
        timed, more = with_own_weather(scenario, timed, measured, turbines, direction)
        notes += more
    return Hindcast(timed, measured, turbines, direction, covered is None, lumped, tuple(notes))


def _usable_turbines(dataset: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """The cleaned data with and without fills, of the turbines that have power or, if none has, wind."""
    if "power" in dataset or "wind_speed" in dataset:
        ran = clean(dataset)
        kept = measured_only(ran)
        for name in ("power", "wind_speed"):
            if name in kept and (present := np.isfinite(rows(kept, name)).any(axis=1)).any():
                return ran.isel(turbine=present), kept.isel(turbine=present)
    raise InputError("the measurements have no usable values of the turbines' power or their wind speed.")


def _covered(scenario: Scenario, stamps: Array, step: float) -> Array | None:
    """The steps that the scenario's own series covers. None if it has none, or they are too few."""
    series = scenario.weather_series
    if series is None or not len(stamps):
        return None
    known = np.flatnonzero(np.isfinite(series.speed))
    seconds = (stamps - np.datetime64(series.start)) / np.timedelta64(1, "s")
    covered = (seconds >= known[0] * series.step) & (seconds + step <= (known[-1] + 1) * series.step)
    return covered if covered.mean() >= 0.5 or covered.sum() * step >= 60 * DAY else None


def _best_span(usable: Array, most: int) -> slice:
    """The stretch of at most so many steps that has the most usable ones, without unusable ends."""
    total = np.append(0, np.cumsum(usable))
    length = min(most, len(usable))
    first = int(np.argmax(total[length:] - total[: len(total) - length]))
    inside = first + np.flatnonzero(usable[first : first + length])
    return slice(inside[0], inside[-1] + 1) if len(inside) else slice(0, 0)
