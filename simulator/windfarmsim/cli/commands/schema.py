"""`windfarmsim schema`."""

import json


def schema() -> None:
    """Print the JSON Schema of a scenario, for editors."""
    from windfarmsim.scenario.settings import Settings

    print(json.dumps(Settings.model_json_schema(), indent=2))
