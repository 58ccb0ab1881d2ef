"""From a `wind.climate` that names a file to one that holds its numbers."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from windfarmsim.errors import InputError
from windfarmsim.farm.farm import Farm
from windfarmsim.farm.layout import distance_between
from windfarmsim.formats.climates.reading import read_climate
from windfarmsim.formats.climates.sectors import Sectors
from windfarmsim.formats.climates.tab import is_tab
from windfarmsim.scenario.file_settings import FileSettings
from windfarmsim.scenario.wind_settings import ClimateSettings, WindSettings

_FAR = 100_000  # m between a climate's mast and the farm


def with_climate_read(
    wind: WindSettings, climate: ClimateSettings, path: Path, farm: Farm
) -> tuple[WindSettings, list[str]]:
    """`wind` with the numbers of the climate at `path`, and notes. Keys beside `file` replace the file's own."""
    sectors, _ = read_climate(path, climate.options, climate.height or wind.height)
    own = climate.model_dump(
        include=climate.model_fields_set - set(FileSettings.model_fields), exclude_none=True
    )
    numbers: dict[str, Any] = {"rose": sectors.frequency / sectors.frequency.sum()}
    if sectors.scale is not None:
        numbers["shape"] = sectors.shape
        if "mean_speed" not in own:
            numbers["scale"] = sectors.scale
    elif not {"mean_speed", "scale"} & set(own):
        raise InputError(
            f"{path}: the rose has one wind speed only, and so no distribution. For Weibull speeds about it, "
            f"write `climate: {{file: {climate.file}, mean_speed: {sectors.speed:g}}}`."
        )
    offset = (sectors.offset + own.get("direction_offset", 0) + 180) % 360 - 180
    stated = {"height": sectors.height or climate.height, "direction_offset": offset or None}
    notes = [*sectors.notes, *_height_notes(sectors, climate.height, wind.height, path)]
    if (
        sectors.place
        and farm.layout.centre
        and (far := distance_between(sectors.place, farm.layout.centre)) > _FAR
    ):
        notes.append(
            f"The climate in {path.name} is for a place {far / 1000:,.0f} km from the farm. Check both."
        )
    return wind.model_copy(update={"climate": ClimateSettings(**numbers | own | stated)}), notes


def _height_notes(sectors: Sectors, own: float | None, general: float | None, path: Path) -> list[str]:
    given = own or general
    if not sectors.height:
        return (
            []
            if given
            else [
                f"{path.name} states no height, so it is taken to hold at the hubs. Set wind.climate.height."
            ]
        )
    if given and abs(given - sectors.height) > 0.05:
        return [
            f"The climate holds at {sectors.height:g} m, as {path.name} says, and not at the {given:g} m of "
            f"{'wind.climate.height' if own else 'wind.height'}. wind.shear takes it to the hubs."
        ]
    return []


@contextmanager
def refusing_climates(path: Path) -> Iterator[None]:
    """Around the reading of a weather series: if the file is a climate, say where it belongs."""
    misplaced = InputError(
        f"{path}: this is a wind climate, which says how often each wind occurs but not when. "
        "Give it as `wind.climate`, in place of `wind.series`."
    )
    if path.suffix.lower() == ".tab" and is_tab(path):
        raise misplaced
    try:
        yield
    except InputError as refusal:
        try:
            read_climate(path)
        except InputError:
            raise refusal from None
        raise misplaced from None
