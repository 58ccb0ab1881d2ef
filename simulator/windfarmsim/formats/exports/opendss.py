"""OpenDSS: a script of Loadshapes in kW, each with a file of one value a line."""

from pathlib import Path

from windfarmsim.formats.exports.delimited import append_columns
from windfarmsim.formats.exports.folder import ExportFolder
from windfarmsim.formats.exports.profiles import Profiles

_SCRIPT = "loadshapes.dss"
FILES = (_SCRIPT,)  # and one for each series
_KW_PER_MW = 1000.0
_QUOTES = [('"', '"'), ("'", "'"), ("[", "]"), ("{", "}")]


def write(profiles: Profiles, folder: ExportFolder) -> list[str]:
    """The script names its files without a folder, because `Redirect` looks for them beside it."""
    files = {name: f"kw_{name.lower()}.csv" for name in profiles.names}
    lines = [f"! {profiles.title}: power in kW, from windfarmsim. elements.csv has the names and ratings."]
    lines += [
        f"New Loadshape.{name} npts={profiles.steps} sinterval={profiles.step:.12g} "
        f"mult=(file={file}) useactual=yes"
        for name, file in files.items()
    ]
    (folder / _SCRIPT).write_text("\n".join(lines) + "\n", encoding="ascii")
    paths = [folder / file for file in files.values()]
    for block in profiles.blocks():
        for path, values in zip(paths, block.values, strict=True):
            append_columns(path, [values.astype(float) * _KW_PER_MW], decimals=3)
    return []


def usage(profiles: Profiles, out: Path) -> list[str]:
    """OpenDSS commands, for a circuit that exists, and the first series."""
    script, name, rating = str(out / _SCRIPT), profiles.names[0], profiles.ratings[0]
    left, right = next((pair for pair in _QUOTES if pair[1] not in script), _QUOTES[0])
    size = f"{rating * _KW_PER_MW:.10g}" if rating > 0 else "RATING"
    return [
        f"Redirect {left}{script}{right}",
        f"New Generator.{name} bus1=BUS kv=KV kw={size} pf=1 yearly={name}",
        f"Set mode=yearly stepsize={profiles.step:.12g}s number={profiles.steps}",
    ]
