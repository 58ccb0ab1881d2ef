import pytest

from windfarmsim.tasks.validate.against_models import validate
from windfarmsim.tasks.validate.models_page import validation_report

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def found():
    scenario = {
        "name": "<i>A & B</i>",
        "seed": 1,
        "time": {"duration": 300, "step": 2},
        "farm": {"layout": {"x": [0, 500], "y": [0, 0], "names": ["<b>$x$", "风机"]}, "turbine": "v80"},
        "wind": {"speed": 9, "direction": 270},
    }
    return validate(scenario, realisations=40)


def blanked(data):
    """With None for every number but the frequencies."""
    if isinstance(data, dict):
        return {key: value if key.endswith(("_hz", "_m")) else blanked(value) for key, value in data.items()}
    if isinstance(data, list):
        return [blanked(value) for value in data]
    return data if isinstance(data, str) else None


def test_every_check_has_its_verdict_and_figures(found, read_page):
    page = read_page(validation_report(found))
    assert "✓ Passed" in page.text
    for name, check in found["checks"].items():
        verdict, detail = page.row(name.replace("_", " ").capitalize())
        assert verdict == "✓ Pass"
        assert check["detail"] in detail
    assert len(page.alts) == 3 * 2 + 1 + 2 * 3
    assert {"Spectral density (MW²/Hz)", "Spectral density ((m/s)²/Hz)", "<b>$x$", "风机"} <= set(page.labels)
    assert "Repair shift" in page.text
    assert found["name"] in page.text
    assert not {"i", "b"} & {tag for tag, _ in page.tags}


def test_a_failure_is_said_in_words(found, read_page):
    checks = {
        "coherence": {"verdict": "fail", "detail": "Far off.", "score": 3.0, "data": {}},
        "wind_correlation": {"verdict": "not applicable", "detail": "No pair.", "score": None, "data": {}},
    }
    page = read_page(validation_report({**found, "passed": False, "checks": checks}))
    assert "✗ Failed 1 of 1 check failed" in page.text
    assert page.row("Coherence")[0] == "✗ Fail"
    assert page.row("Wind correlation") == ["○ Not applicable", "No pair."]
    assert not page.alts


def test_no_applicable_check_is_not_called_a_pass(found, read_page):
    checks = {"coherence": {"verdict": "not applicable", "detail": "No pair.", "score": None, "data": {}}}
    text = read_page(validation_report({**found, "checks": checks})).text
    assert "Nothing to check" in text
    assert "Passed" not in text


def test_new_checks_are_drawn_by_the_shape_of_their_data(found, read_page):
    spectrum = found["checks"]["point_spectra"]
    checks = {
        "rotor_torque": {**spectrum, "data": {**spectrum["data"], "unit": "(kNm)²/Hz"}},
        "novelty": {**spectrum, "data": {"histogram": [1, 2]}},
    }
    page = read_page(validation_report({**found, "checks": checks}))
    assert len(page.alts) == 2
    assert "Spectral density ((kNm)²/Hz)" in page.labels
    assert page.row("Novelty")[0] == "✓ Pass"


@pytest.mark.parametrize("name", ["point_spectra", "coherence", "wind_correlation"])
@pytest.mark.parametrize("kept", [(), ("analytic",)])
def test_values_may_be_missing(found, name, kept, read_page):
    check = found["checks"][name]
    data = blanked(check["data"]) | {key: check["data"].get(key) for key in kept}
    page = read_page(validation_report({**found, "checks": {name: {**check, "score": None, "data": data}}}))
    assert check["detail"] in page.text
    assert "nan" not in page.labels
