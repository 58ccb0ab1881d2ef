import math

import pytest

from windfarmsim.errors import InputError
from windfarmsim.formats.documents.yaml_file import read_yaml


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("1E3", 1000.0),
        ("-.5", -0.5),
        ("-.inf", -math.inf),
        ("045", 45),
        ("090", 90),
        ("0x1F", 31),
        ("1:30", "1:30"),
        ("no", "no"),
        ("on", "on"),
        ("off", "off"),
        ("none", "none"),
        ("True", True),
        ("false", False),
        ("", None),
        ("~", None),
        ("'12'", "12"),
        ("!!str 12", "12"),
        ("!!float 12", 12.0),
        ("2026-01-01", "2026-01-01"),
        ("2026-01-01T00:00:00Z", "2026-01-01T00:00:00Z"),
    ],
)
def test_scalars_follow_yaml_1_2(write, text, value):
    found = read_yaml(write(f"y: {text}\n")).data["y"]
    assert (found, type(found)) == (value, type(value))


def test_lines_of_keys(write):
    document = read_yaml(write("# site\nfarms:\n  - name: a\n  - name: b\n    turbine: v80\n"))
    assert document.line_of(["farms"]) == 2
    assert document.line_of(["farms", 1, "turbine"]) == 5
    assert document.line_of(["farms", 1, "layout", "x"]) == 4
    assert document.line_of(["wind"]) is None


def test_merges_and_aliases_give_separate_copies(write):
    document = read_yaml(write("a: &a {p: 1, q: [2]}\nb: &b {p: 3, r: 4}\nc:\n  r: 5\n  <<: [*a, *b]\n"))
    assert document.data["c"] == {"p": 1, "q": [2], "r": 5}
    assert document.data["c"]["q"] is not document.data["a"]["q"]
    assert [document.line_of(["c", key]) for key in "pr"] == [1, 4]


def test_stray_tabs_and_no_break_spaces_are_spaces(write):
    text = "wind:\t\n\xa0\xa0speed:\xa010\t# m/s\n\t\n  direction:\t270\n"
    assert read_yaml(write(text)).data == {"wind": {"speed": 10, "direction": 270}}


def doubling(entry):
    return "a0: &a0 {k: 1}\n" + "".join(
        f"a{n + 1}: &a{n + 1} {entry.replace('@', f'*a{n}')}\n" for n in range(40)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3\n", "line 3: duplicate key 'a', given already on line 1"),
        ("a:\n\tb: 1\n", "line 2: .*tab"),
        ("a: 1\n  b: 2\n", "line 2: .*indentation"),
        ("a: 1\nb:2\nc: 3\n", "line 2: .*space after the colon"),
        ("a: [1, 2\nb: 3\n", "line 1: .*Close the bracket"),
        ("a: 'text\nb: 3\n", "line 1: .*Close the quotes"),
        ('a: "C:\\Users\\me"\n', "line 1: .*single quotes"),
        ("a: 1\n---\nb: 2\n", "line 2: .*one document"),
        ("a: *nowhere\n", "line 1: .*undefined alias"),
        ("a: 1\nb: \x7f\n", r"line 2: .*U\+007F"),
        ("a: !!python/tuple [1]\n", "!!python/tuple is not supported"),
        ("a: !!int text\n", "does not fit its tag"),
        ("[1, 2]: 3\n", "plain name"),
        ("<<: 3\n", "takes a mapping"),
        ("# nothing\n", "empty"),
        ("a: &a [*a]\n", "recursive"),
        ("a: &a {<<: *a}\n", "recursive"),
        pytest.param("[" * 5000, "nested too deeply", id="deep"),
        pytest.param(doubling("[@, @]"), "aliases expanded", id="alias bomb"),
        pytest.param(doubling("{<<: [@, @]}"), "aliases expanded", id="merge bomb"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_yaml(write(text))
