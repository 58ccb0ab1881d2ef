"""The manual's commands, code and scenarios work, with small stand-ins for the user's files."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

import windfarmsim as wfs
from builders import ROOT, scenario

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SITE = scenario(duration="2 h", step=60, speed=8)


def blocks(page, *languages):
    found = re.findall(r"```(\w*)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    return [(language, text) for language, text in found if language in languages]


def examples():
    """Each Python block, and the commands of each shell block. Those for a cluster have their own tests."""
    for page in PAGES:
        for number, (language, text) in enumerate(blocks(page, "sh", "python")):
            lines = re.findall(r"(?:^|bin/)windfarmsim (.*)", text, re.MULTILINE)
            commands = [
                re.sub(r"--runs \d+", "--runs 3 --workers 1", line)
                for line in lines
                if "--scheduler" not in line
            ]
            commands = [
                f"{line} --realisations 1" if re.match("validate.*--measured", line) else line
                for line in commands
            ]
            if language == "python":
                yield pytest.param(
                    re.sub(r'(\.yaml"\]?), \d{3,}', r"\1, 3", text), id=f"{page.stem}-{number}"
                )
            elif commands:
                yield pytest.param(commands, id=f"{page.stem}-{number}")


@pytest.fixture
def files(cli):
    shutil.copytree(ROOT / "scenarios", "scenarios")
    for name in ("site", "scenario", "old", "new", "proposed"):
        Path(f"{name}.yaml").write_text(yaml.safe_dump(SITE))
    assert cli("run", "scenario.yaml", "--no-report").status == 0
    measured = wfs.simulate({**SITE, "time": {"start": "2023-12-30", "duration": "4 d", "step": 600}})
    table = measured[["power", "wind_speed", "wind_direction"]].to_dataframe()[
        ["power", "wind_speed", "wind_direction"]
    ]
    Path("scada").mkdir()
    for name in ("scada.csv", "neighbour.csv", "scada/all.csv"):
        table.rename(columns={"power": "power (MW)"}).to_csv(name)
    for name in ("turbines.csv", "neighbour-turbines.csv"):
        Path(name).write_text("name,x,y\nT01,0,0\nT02,500,0\n")


@pytest.mark.parametrize("example", list(examples()))
def test_examples_run(example, files, cli):
    if isinstance(example, str):
        names = {}
        exec(example, names)
        assert "wfs" in names
        return
    for command in example:
        words = [
            name
            for word in shlex.split(command, comments=True)
            for name in (sorted(Path().glob(word)) if "*" in word else [word])
        ]
        done = cli(*words)
        assert (done.status, done.err) == (0, "")


@pytest.mark.parametrize(
    "text", [text for page in PAGES for _, text in blocks(page, "yaml")], ids=lambda text: text[:24]
)
def test_scenario_fragments_load(text, tmp_path):
    weather = pd.DataFrame(
        {"wind_speed": 8.0, "wind_direction": 270.0}, pd.date_range("2026", periods=9, freq="h", name="time")
    )
    weather.to_xarray().to_netcdf(tmp_path / "era5.nc")
    sites = pd.DataFrame({"Øst": [500_000, 500_600], "Nord": 6_150_000})
    sites.to_excel(tmp_path / "sites.xlsx", sheet_name="Phase 2", index=False)
    (tmp_path / "curves.csv").write_text("Wind speed,Mode 1\n3,0\n8,0.7\n13,2\n25,2\n")
    given = yaml.safe_load(text)
    rest = {
        key: value
        for key, value in SITE.items()
        if key not in given and not (key == "farm" and "farms" in given)
    }
    (tmp_path / "site.yaml").write_text(text + (yaml.safe_dump(rest) if rest else ""))
    assert set(given) <= set(wfs.load_scenario(tmp_path / "site.yaml").to_dict())


def test_the_key_reference_is_that_of_the_schema():
    assert runpy.run_path(str(ROOT / "docs" / "make" / "scenario_keys.py"))["page"]() == (
        ROOT / "docs" / "scenario-keys.md"
    ).read_text("utf-8")


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
                ]
    assert all(f"docs/{page.name}" in PAGES[0].read_text("utf-8") for page in PAGES[1:])
