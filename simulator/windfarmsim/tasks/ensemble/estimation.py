"""What an ensemble's runs say, found in two passes over them so that memory does not grow with their number."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import MINUTE, format_duration
from windfarmsim.errors import InputError
from windfarmsim.plant.battery import battery_duty, peaks
from windfarmsim.scenario.loading import Scenario
from windfarmsim.statistics.intervals.from_runs import Distribution, Estimate, mean_of, share_of
from windfarmsim.statistics.ramps.definitions import PERCENTILES, PERIODS, changes, steps_in
from windfarmsim.tasks.ensemble.members import Batch

_CACHED_VALUES = 120_000  # runs are taken a few at a time, so that the work stays in the cache
_CAPACITY_PERCENTILES = (5.0, 50.0, 95.0)


@dataclass(frozen=True)
class Statistic:
    """A `quantity`'s percentile at `level`, or else its mean. Ramps and reserves have a `period` in seconds."""

    quantity: str
    period: float | None = None
    level: float | None = None

    @property
    def label(self) -> str:
        """For people."""
        name = self.quantity.replace("_", " ")
        name = f"{format_duration(self.period)} {name}" if self.period else name
        level = (
            ""
            if self.level is None or self.quantity.startswith("storage")
            else f", {self.level:g}th percentile"
        )
        return f"{name[0].upper()}{name[1:]}{level}"

    @property
    def unit(self) -> str:
        """'1' for a share."""
        return {
            "ramp": "MW",
            "reserve": "MW",
            "mean_power": "MW",
            "storage_power": "MW",
            "storage_energy": "MWh",
        }.get(self.quantity, "1")


@dataclass(frozen=True, eq=False)
class Findings:
    """The `estimates`, the pooled `distributions` behind them, and values for each run."""

    estimates: dict[Statistic, Estimate]
    distributions: dict[Statistic, Distribution]
    by_run: dict[str, Array]
    #: The statistic that a requested precision applies to.
    headline: Statistic


class Questions:
    """What a scenario asks of its ensemble. Raises InputError if its record cannot answer."""

    def __init__(self, scenario: Scenario) -> None:
        settings = scenario.settings
        self._asked, self._capacity = settings.ensemble, float(scenario.farm.rated_power.sum())
        self.step, self.steps = (
            settings.time.step * settings.output_factor,
            settings.time.steps // settings.output_factor,
        )
        self.limit_period = self._asked.ramp_period or (MINUTE if steps_in(MINUTE, self.step) else self.step)
        limited = [self.limit_period] if self._asked.ramp_limit else []
        widths = {period: steps_in(period, self.step) for period in sorted({*PERIODS, *limited})}
        self._widths = {
            period: width for period, width in widths.items() if width and 2 * width <= self.steps
        }
        if limited and self.limit_period not in self._widths:
            raise InputError(
                f"ensemble.ramp_period ({format_duration(self.limit_period)}) must be a whole number of stored steps "
                f"({format_duration(self.step)}), and fit twice in the duration."
            )
        #: The period of the ramp that a precision applies to: the one nearest to 10 min, if any fits.
        self.main_period = min(
            self._widths, key=lambda period: abs(np.log(period / (10 * MINUTE))), default=None
        )
        # The battery's power and its energy may each fall short for half of the time that is allowed.
        self._storage_level = 100 * (1 + self._asked.storage_share) / 2

    def _samples(self, power: Array) -> Iterator[tuple[Statistic, Array, tuple[float, ...]]]:
        """Each quantity's values (run, sample) for some of the runs at a time, and the percentiles wanted of it."""
        yield (
            Statistic("capacity_factor"),
            power.mean(axis=1, keepdims=True, dtype=float) / self._capacity,
            _CAPACITY_PERCENTILES,
        )
        for part in np.array_split(power, min(len(power), -(-power.size // _CACHED_VALUES))):
            yield Statistic("power"), part, ()
            for period, width in self._widths.items():
                found = changes(part, width)
                yield Statistic("ramp", period), np.abs(found.ramp), PERCENTILES
                yield Statistic("reserve", period), found.reserve, PERCENTILES
        if limit := self._asked.ramp_limit:
            charging, stored = battery_duty(
                power, self.step, limit / self.limit_period, self._asked.storage_recovery
            )
            for quantity, duty, factor in (("storage_power", charging, 1), ("storage_energy", stored, 2)):
                needs = factor * peaks(duty, self._widths[self.limit_period])
                # A battery starts at rest and half full, which flatters it until it has forgotten that.
                settled = min(round(self._asked.storage_recovery / self.limit_period), needs.shape[1] // 2)
                yield Statistic(quantity), needs[:, settled:], (self._storage_level,)

    def answer(self, blocks: Callable[[], Iterator[Batch]]) -> Findings:
        """`blocks()` gives all the runs, in order."""
        distributions = dict[Statistic, Distribution]()
        by_run, above = defaultdict(list), defaultdict(list)
        for block in blocks():
            power = block["farm_power"]
            by_run["farm_power"].append(power.mean(axis=1, dtype=float))
            for key, values, _ in self._samples(power):
                if key not in distributions:
                    distributions[key] = Distribution(1.0 if key.unit == "1" else self._capacity)
                distributions[key].add(values)
                if key == Statistic("ramp", self.main_period):
                    by_run["ramp_square"].append((values**2).mean(axis=1))
                if self._asked.ramp_limit and key == Statistic("ramp", self.limit_period):
                    by_run["over_limit"].append((values > self._asked.ramp_limit).mean(axis=1))
        percentile = cache(lambda key, level: distributions[key].quantile(level / 100))
        for block in blocks():
            for key, values, levels in self._samples(block["farm_power"]):
                for level in levels:
                    above[key, level].append((values > percentile(key, level)).mean(axis=1))

        runs, strata = (
            {name: np.concatenate(parts) for name, parts in by_run.items()},
            self._asked.combinations,
        )
        mean = mean_of(runs["farm_power"], strata)
        estimates = {
            Statistic("mean_power"): mean,
            Statistic("capacity_factor"): mean.times(1 / self._capacity),
        }
        for (key, level), parts in above.items():
            found_here = distributions[key].percentile(level, np.concatenate(parts), strata)
            estimates[Statistic(key.quantity, key.period, level)] = found_here
        if "over_limit" in runs:
            estimates[Statistic("time_over_the_ramp_limit")] = share_of(runs["over_limit"], strata)
            estimates[Statistic("runs_over_the_ramp_limit")] = share_of(
                (runs["over_limit"] > 0).astype(float), strata
            )
        headline = Statistic("ramp", self.main_period, 99.0) if self.main_period else Statistic("mean_power")
        return Findings(estimates, distributions, runs, headline)
