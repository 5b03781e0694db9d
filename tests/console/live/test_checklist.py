import pytest
from PySide6.QtCore import QPoint, Qt

from daq_app.acquisition.job import Job
from daq_app.acquisition.rig.source import Source
from daq_app.console.app import application
from daq_app.console.live.checklist import Checklist
from daq_app.console.recording_window import RecordingWindow
from daq_app.console.widgets import theme
from daq_app.plan_files.examples import example_plan
from daq_app.plan_files.reader import load_plan
from daq_app.preflight.checklist import check_plan
from tests.plan.plan_variants import adding, for_sensor, plan_with


def shown(qtbot, folder, width_em):
    changes = adding("unit: MPa", "expected_peak: 10 MPa") | for_sensor("calibrated: 2001-02-03")
    plan = plan_with(changes | {"  slow:": "  <b>slow:"})
    application()
    qtbot.addWidget(checklist := Checklist())
    checklist.resize(theme.em(width_em), theme.em(10))
    checklist.show()
    checklist.show_checks(check_plan(plan, Source("twins"), folder), plan)
    return checklist


def test_objections_come_before_the_grid_and_advice_after_it(qtbot, tmp_path):
    text = shown(qtbot, tmp_path, 50).toPlainText()
    parts = ("WARNING", "Expected", "±5 V → 2.5 V", "▲ overdue", "ADVICE", "Show 1 remark")
    assert sorted(parts, key=text.index) == list(parts)
    assert "▲ <b>slow" in text
    assert "give a step of" not in text


def test_a_narrow_grid_drops_columns_but_not_those_with_an_objection(qtbot, tmp_path):
    checklist = shown(qtbot, tmp_path, 24)
    assert "Trigger" not in checklist.toPlainText()
    assert "▲ overdue" in checklist.toPlainText()
    assert checklist.horizontalScrollBar().maximum() == 0


def test_a_click_unfolds_the_remarks(qtbot, tmp_path):
    checklist = shown(qtbot, tmp_path, 50)
    assert "20 bits" not in checklist.toPlainText()
    checklist.setTextCursor(link := checklist.document().find("Show"))
    place = checklist.cursorRect(link).center() - QPoint(theme.em(0.5), 0)
    qtbot.mouseClick(checklist.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert "20 bits" in checklist.toPlainText()


@pytest.mark.parametrize("name", ["tank", "air-blast"])  # few bits; and IEPE gauges that are settling
def test_the_console_has_no_warning_for_a_sound_rig(operate, tmp_path, name):
    job = Job(load_plan(example_plan(name)).source, Source("twins"), tmp_path)
    operator = operate(RecordingWindow(job))
    session = operator.window.session
    operator.wait(lambda: any(check.topic == "noise" for check in session.checks))
    assert [check for check in session.checks if check.status != "go"] == []
