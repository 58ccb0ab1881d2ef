"""How a message spells a reading option for where the user is: a flag, a Python keyword or a scenario key.

A reader writes `f"Name it with {option('columns', 'HEADING', of='power')}."` and need not know who called it.
The caller says so once, around the reading: `with on_command_line():` or `with in_scenario("wind.series"):`.
The innermost of these holds, and outside both the user is in Python.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_PYTHON, _COMMAND_LINE = "(Python)", "(command line)"
_FLAGS = {"columns": "column", "units": "unit"}

_place: ContextVar[str] = ContextVar("place", default=_PYTHON)


def on_command_line() -> AbstractContextManager[None]:
    """Within the block, options are flags."""
    return _at(_COMMAND_LINE)


def in_scenario(section: str = "") -> AbstractContextManager[None]:
    """Within the block, options are keys of a scenario's `section`, such as "wind.series"."""
    return _at(section)


def is_in_scenario() -> bool:
    """Whether options are a scenario's keys, for a remedy that only the other places have."""
    return _place.get() not in (_PYTHON, _COMMAND_LINE)


def option(name: str, value: str | bool | None = None, *, of: str | None = None) -> str:
    """The option `name`, with a `value` if one is given. `of` is the key within `columns` or `units`.

    `option("units", "kW", of="power")` is `--unit power=kW` on the command line, and
    `wind.series.units: {power: kW}` in that section of a scenario. Python gets its keyword and the flag.
    """
    place = _place.get()
    if place == _COMMAND_LINE:
        return _flag(name, value, of)
    if place == _PYTHON:
        return f"`{_keyword(name, value, of)}` (or {_flag(name, value, of)})"
    return f"`{_key(f'{place}.{name}' if place else name, value, of)}`"


@contextmanager
def _at(place: str) -> Iterator[None]:
    token = _place.set(place)
    try:
        yield
    finally:
        _place.reset(token)


def _flag(name: str, value: str | bool | None, of: str | None) -> str:
    if name == "day_first":
        return "--month-first" if value is False else "--day-first"
    flag = f"--{_FLAGS.get(name, name).replace('_', '-')}"
    if value is None:
        return flag
    text = f"{of}={value}" if of else str(value)
    return f'{flag} "{text}"' if set(text) & set(" ()[]|&;#<>*") else f"{flag} {text}"


def _keyword(name: str, value: str | bool | None, of: str | None) -> str:
    if value is None:
        return name
    return f"{name}={ ({of: value} if of else value)!r}"


def _key(name: str, value: str | bool | None, of: str | None) -> str:
    if value is None:
        return name
    text = str(value).lower() if isinstance(value, bool) else value
    if set(text) & set(",:[]{}#|&*"):
        text = f'"{text}"'
    return f"{name}: {{{of}: {text}}}" if of else f"{name}: {text}"
