"""The ramp rules of a grid code, as a scenario gives them and as they apply to a series."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from windfarmsim.durations import MINUTE, format_duration
from windfarmsim.errors import InputError, suggest
from windfarmsim.parameters import Duration, Parameters, by_shape, is_none, key_error, quantity, shapes
from windfarmsim.plant.amounts import Amount, megawatts

Measure = Literal["change", "means", "range"]

MAX_RULES = 20
_NO_CAPACITY = "needs the farm's capacity. Give it with --capacity (`capacity` in Python), or a layout."
_FEWEST_STEPS = 10  # in a window, for the means over a step to hide little of a ramp


class Rule(Parameters):
    """A limit on how far the power at the grid may move within a sliding window."""

    window: Duration = quantity(..., "s", "A whole number of steps.", gt=0)
    rise: Amount | None = quantity(None, "MW", "The largest rise: MW, or per cent of capacity as in `10 %`.")
    fall: Amount | None = quantity(None, "MW", "The largest fall, likewise.")
    measure: Measure = quantity(
        "change",
        "-",
        "change: now less one window ago. means: this window's mean less the last one's. range: max − min.",
    )

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.rise is None and self.fall is None:
            raise InputError("a rule needs a rise, a fall, or both.")
        return self


def _both_ways(window: float, limit: float | str) -> Rule:
    return Rule(window=window, rise=limit, fall=limit)


def _china(capacity: float, _: float) -> list[Rule]:
    return [
        Rule(window=MINUTE, rise=min(max(capacity / 10, 3), 15), measure="range"),
        Rule(window=10 * MINUTE, rise=min(max(capacity / 3, 10), 50), measure="range"),
    ]


@dataclass(frozen=True)
class Example:
    """A published code. `rules` takes the capacity in MW and the preset's rate in MW/min."""

    origin: str
    rules: Callable[[float, float], list[Rule]]
    needs_rate: bool = False


#: As secondary sources gave them in December 2026. Only China's names a measure; the others take the default.
PRESETS = {
    "china": Example("China's Q/GDW 392-2009", _china),
    "northern-ireland": Example(
        "Northern Ireland's code",
        lambda _, rate: [_both_ways(MINUTE, 3 * rate), _both_ways(10 * MINUTE, 10 * rate)],
        needs_rate=True,
    ),
    "ercot": Example("ERCOT's rule of 2008", lambda *_: [_both_ways(MINUTE, "10 %")]),
    "puerto-rico": Example("Puerto Rico's rule", lambda *_: [_both_ways(MINUTE, "10 %")]),
    "india": Example("India's rule", lambda *_: [_both_ways(MINUTE, "10 %")]),
    "hawaii": Example("Hawaii's rule", lambda *_: [_both_ways(MINUTE, 2)]),
    "denmark": Example("Denmark's rule", lambda *_: [_both_ways(1, 0.1)]),
}


class Preset(Parameters):
    """The rules of a published code, as a dated example."""

    preset: str = quantity(..., "-", f"One of: {', '.join(PRESETS)}.")
    rate: Amount | None = quantity(None, "MW/min", "The rate that the operator sets, for northern-ireland.")

    @model_validator(mode="before")
    @classmethod
    def _spelt_one_way(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and isinstance(name := data.get("preset"), str):
            return {**data, "preset": "-".join(name.lower().replace("_", " ").split())}
        return data

    @model_validator(mode="after")
    def _is_known(self) -> Self:
        if self.preset not in PRESETS:
            raise InputError(f"unknown preset '{self.preset}'. {suggest(self.preset, PRESETS)}")
        if PRESETS[self.preset].needs_rate and self.rate is None:
            raise InputError(
                f"this code has no fixed rate. Give it in MW/min: {{preset: {self.preset}, rate: 5}}."
            )
        if self.rate is not None and not PRESETS[self.preset].needs_rate:
            raise key_error("rate", f"has no place in {self.preset}, whose limits are fixed.")
        return self


def _in_full(value: Any) -> Any:
    if is_none(value):
        return ()
    if isinstance(value, str):
        return {"preset": value}
    return [value] if isinstance(value, Mapping) and "preset" not in value else value


GridCode = Annotated[
    Annotated[
        Annotated[Annotated[tuple[Rule, ...], Field(max_length=MAX_RULES)], Tag("<list>")]
        | Annotated[Preset, Tag("<mapping>")],
        shapes("a list of rules, or a preset's name", by_shape),
    ],
    BeforeValidator(_in_full, json_schema_input_type=list[Rule] | Rule | Preset | str | None),
]


def rules_of(code: tuple[Rule, ...] | Preset, capacity: float) -> tuple[tuple[Rule, ...], list[str]]:
    """The rules of a code for a farm of this `capacity` in MW, and notes."""
    if isinstance(code, tuple):
        return code, []
    example = PRESETS[code.preset]
    if math.isnan(capacity):
        raise InputError(f"a preset {_NO_CAPACITY}")
    note = (
        f"The preset {code.preset} follows {example.origin} as secondary sources gave it in 2026. It is an example "
        "and may be out of date: check its limits and its measure against your connection agreement."
    )
    return tuple(example.rules(capacity, megawatts(code.rate or 0, capacity))), [note]


@dataclass(frozen=True)
class Limit:
    """A rule as it applies to a series. Its `window` in seconds is `width` steps. A free direction has infinite MW."""

    measure: Measure
    window: float
    width: int
    rise: float
    fall: float

    @property
    def reach(self) -> int:
        """How many earlier steps it takes to judge a step."""
        return 2 * self.width - 1 if self.measure == "means" else self.width

    @property
    def label(self) -> str:
        """Such as '±16 MW in 1 min (change)'."""
        sides = [
            f"{sign}{size:.4g}" for sign, size in (("+", self.rise), ("−", self.fall)) if size < math.inf
        ]
        sizes = f"±{self.rise:.4g}" if self.rise == self.fall else " and ".join(sides)
        return f"{sizes} MW in {format_duration(self.window)} ({self.measure})"


def limits_of(rules: Sequence[Rule], capacity: float, step: float, steps: int) -> tuple[Limit, ...]:
    """The rules for a record of `steps` steps of `step` seconds. Raises InputError if it cannot show them."""
    return tuple(_limit(rule, capacity, step, steps) for rule in rules)


def _limit(rule: Rule, capacity: float, step: float, steps: int) -> Limit:
    width, window = round(rule.window / step), f"the window of {format_duration(rule.window)}"
    if not math.isclose(width * step, rule.window, rel_tol=1e-6):
        fault = "is under one step" if rule.window < step else "is not a whole number of steps"
        raise InputError(
            f"{window} {fault} ({format_duration(step)}). It needs a shorter step that divides it."
        )
    rise, fall = (math.inf if side is None else megawatts(side, capacity) for side in (rule.rise, rule.fall))
    if math.isnan(rise + fall):
        raise InputError(f"a limit in per cent {_NO_CAPACITY}")
    limit = Limit(rule.measure, rule.window, width, rise, fall)
    if limit.reach >= steps:
        raise InputError(
            f"{window} needs a record of at least {format_duration((limit.reach + 1) * step)}, and this one "
            f"has {format_duration(steps * step)}."
        )
    return limit


def limit_notes(limits: Sequence[Limit], capacity: float) -> list[str]:
    """Where a rule sees too little of the ramps, or looks like a slip."""
    notes = []
    for limit in limits:
        if limit.width < _FEWEST_STEPS:
            notes.append(
                f"The window of {limit.label} has only {limit.width} step{'s' * (limit.width > 1)}. Means over a step "
                "hide what is faster, so violations and the battery's power may be understated. Use a shorter step."
            )
        if min(limit.rise, limit.fall) >= capacity:
            notes.append(
                f"No ramp of {capacity:g} MW of turbines can break {limit.label}. Was it given in kW?"
            )
        elif min(limit.rise, limit.fall) < min(capacity / 500, 1) and limit.window >= MINUTE:
            notes.append(
                f"{limit.label} is tiny beside {capacity:g} MW. A bare number is MW: write per cent as 10 %."
            )
    return notes
