"""Telling several scenarios apart in one result."""

from collections.abc import Sequence

from windfarmsim.scenario.loading import Scenario


def distinct_names(scenarios: Sequence[Scenario]) -> list[str]:
    """The scenarios' names, numbered if any are the same."""
    names = [scenario.name for scenario in scenarios]
    if len(set(names)) == len(names):
        return names
    return [f"{name} ({number})" for number, name in enumerate(names, 1)]
