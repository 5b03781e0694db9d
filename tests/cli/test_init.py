import json

import pytest

from daq_app.plan_files.examples import example_names
from daq_app.plan_files.reader import TO_RECORD, load_plan


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", example_names())
def test_an_example_comes_with_all_that_it_needs(daq, tmp_path, name):
    assert daq("init", name, "new/day 1.yaml").exit_code == 0
    plan = load_plan(tmp_path / "new" / "day 1.yaml", TO_RECORD)
    schema_name = plan.source.text.splitlines()[0].removeprefix("# yaml-language-server: $schema=")
    assert "devices" in json.loads((tmp_path / "new" / schema_name).read_bytes())["properties"]


@pytest.mark.parametrize(("words", "made"), [((), "tank.yaml"), (("mine.yaml",), "mine.yaml")])
def test_the_tank_is_the_default(daq, words, made):
    daq("init", *words)
    assert load_plan(made).name == "tank"


def test_nothing_is_overwritten(daq, tmp_path):
    for name in ("tank.yaml", "sensors.yaml"):
        (tmp_path / name).write_bytes(b"mine")
    assert (daq("init").exit_code, daq("init", "pulse").exit_code) == (2, 0)
    assert (tmp_path / "tank.yaml").read_bytes() == (tmp_path / "sensors.yaml").read_bytes() == b"mine"


def test_an_unknown_example_lists_the_known(daq):
    result = daq("init", "tnak")
    assert result.exit_code == 2
    assert "tank" in result.stderr
