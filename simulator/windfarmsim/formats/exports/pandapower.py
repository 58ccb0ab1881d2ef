"""pandapower: MW in rows numbered from 0, for `DFData` and `ConstControl`."""

from pathlib import Path

from windfarmsim.formats.exports.delimited import iso_stamps, write_columns
from windfarmsim.formats.exports.folder import ExportFolder
from windfarmsim.formats.exports.profiles import Profiles

FILES = ("p_mw.csv", "times.csv")


def write(profiles: Profiles, folder: ExportFolder) -> list[str]:
    """The power, and the stamp of each of its rows."""
    power = ([block.numbers, *block.values] for block in profiles.blocks())
    write_columns(folder / "p_mw.csv", ["step", *profiles.names], power)
    stamps = ([block.numbers, iso_stamps(block.time)] for block in profiles.blocks())
    write_columns(folder / "times.csv", ["step", "time"], stamps)
    return []


def usage(profiles: Profiles, out: Path) -> list[str]:
    """Python, for a network `net` and the index of a `bus` in it."""
    return [
        f"p_mw = pandas.read_csv({str(out / 'p_mw.csv')!r}, index_col='step')",
        "sgens = [pandapower.create_sgen(net, bus, p_mw=0, name=name) for name in p_mw]",
        "pandapower.control.ConstControl(net, 'sgen', 'p_mw', sgens, list(p_mw), "
        "pandapower.timeseries.DFData(p_mw))",
    ]
