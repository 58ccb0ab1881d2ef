from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import yaml

from builders import scenario
from windfarmsim.report.figures.canvas import Key
from windfarmsim.report.figures.comparison import rose_picture


def test_the_rose_has_north_up_and_east_to_the_right():
    svg = ElementTree.fromstring(
        rose_picture([(Key("", "red"), np.arange(0, 360, 90), np.ones(4))], "").narrow
    )
    place = {text.text: text for text in svg.iterfind(".//{*}text")}
    assert float(place["N"].get("y")) < float(place["E"].get("y")) < float(place["S"].get("y"))
    assert float(place["W"].get("x")) < float(place["N"].get("x")) < float(place["E"].get("x"))


def test_the_rose_command_writes_a_page(cli, read_page):
    Path("s.yaml").write_text(yaml.safe_dump(scenario((0, 500), duration=1800, step=10)))
    assert "least" in cli("rose", "s.yaml", "--out", "o").out
    assert len(read_page(Path("o/report.html").read_text(encoding="utf-8")).alts) == 2
