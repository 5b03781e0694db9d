import re
import sys
from pathlib import Path

import pytest

from daq_app import methods
from daq_app.methods.common.registry import find_method
from daq_app.plan_files.reader import load_plan
from tests.methods.offline_shot import offline_shot

PAGE = Path(__file__).parents[3] / "docs" / "adding-a-method.md"


@pytest.fixture
def example(tmp_path, monkeypatch):
    for name, text in re.findall(r'```\w+ title="(.+?)"\n(.*?)```', PAGE.read_text(encoding="utf-8"), re.S):
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.setattr(methods, "__path__", [*methods.__path__, str(tmp_path)])
    yield tmp_path / "barrier.yaml"
    sys.modules.pop("daq_app.methods.transmission", None)


def test_the_manuals_method_measures_its_own_scene(example):
    plan = load_plan(example)
    shot, _ = offline_shot(plan, 0)
    share = find_method(plan.method.kind).analyze(shot).results["transmission"]
    assert share.value == pytest.approx(25, abs=0.02)
    assert share.u == pytest.approx(25 * 0.0034 * (2 / 3) ** 0.5, rel=0.02)


def test_the_manuals_method_takes_a_table_and_reports_mistakes(example, daq, tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("shot,transmission [%]\n1,24\n2,26\n3,25\n")
    assert "25.0 ± 2.5 %" in daq("series", table, "--plan", example).stdout
    example.write_text(example.read_text().replace("behind: back", "behind: bakc"))
    assert "Did you mean 'back'" in daq("series", table, "--plan", example).stderr
