"""`calibrate`, from a scenario and measurements to a fitted scenario or its file."""

from pathlib import Path

import xarray as xr

from windfarmsim.formats.documents.yaml_file import read_yaml
from windfarmsim.formats.inputs import note_sources, recording_inputs
from windfarmsim.formats.results.scenario_file import as_written, path_from, scenario_text
from windfarmsim.formats.results.writing.authorship import scenario_author
from windfarmsim.formats.results.writing.destination import Outputs
from windfarmsim.formats.results.writing.seal import YAML_COMMENT, sealed
from windfarmsim.progress import Progress, silent
from windfarmsim.scenario.loading import Scenario, ScenarioLike, load_scenario
from windfarmsim.tasks.calibrate.fitting import fit
from windfarmsim.tasks.output import result_file


def calibrate(scenario: ScenarioLike, measured: xr.Dataset, *, progress: Progress = silent) -> Scenario:
    """A copy of `scenario` whose parameters are fitted to `measured`.

    Its `notes` say what was assumed, what the data cannot determine, and how close the fit came.
    """
    return fit(load_scenario(scenario), measured, progress)


@recording_inputs()
def calibrate_to_file(
    scenario: Scenario,
    source: Path,
    measured: xr.Dataset,
    out: Path,
    *,
    force: bool = False,
    progress: Progress = silent,
) -> Scenario:
    """Write the fitted scenario to `out`, in the words of `source`, the file that `scenario` was loaded from."""
    scenario, written = load_scenario(scenario), read_yaml(source).data
    note_sources(measured)
    with result_file(out, Outputs("calibrate", [out.name], author_of=scenario_author), force) as file:
        fitted = fit(scenario, measured, progress)
        data = as_written(fitted.to_dict(), scenario.to_dict(), written)
        # Without this key, a calibrated file is taken for one that was fitted before there was a cross-wind.
        if fitted.settings.wind.cross_wind:
            data["wind"]["cross_wind"] = fitted.settings.wind.cross_wind
        series = data["wind"].get("series")
        if series and Path(series["file"]).is_absolute():
            series["file"] = path_from(out.parent, Path(series["file"]))
        title = f"Calibrated on {measured.attrs.get('title', 'measurements')}."
        if "speed_up" in data["farm"]:
            title += " For another farm, replace farm.layout and delete farm.speed_up."
        text = scenario_text(data, [title, *fitted.notes])
        file.write_text(sealed(text, "calibrate", YAML_COMMENT), encoding="utf-8")
    return fitted
