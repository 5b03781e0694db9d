from daq_app.acquisition.rig.source import Source
from daq_app.preflight.checklist import check_plan
from daq_app.preflight.grid import HEADINGS, GridCell, grid_rows, rig_text
from daq_app.preflight.probe import probe_devices
from tests.plan.plan_variants import plan_with

TWINS = Source("twins", paced=False)
PLAN = """\
devices: {scope: {model: PXIe-5105, rate: 1 MS/s}}
sensors:
  S: &s {sensitivity: 10 mV/kPa, uncertainty: {standard: 1 %}}
  dated: {<<: *s, calibrated: 2020-01-01, calibration_due: 2990-01-01}
  old: {<<: *s, calibrated: 2020-01-01}
  spare: {sensitivity: 10 mV/kPa}
conditioners: {amp: {calibrated: 2020-01-01, calibration_due: 2980-01-01}}
channels:
  a: {input: 0, sensor: dated, conditioner: amp, range: 3 V, expected_peak: 100 kPa}
  b: {input: 1, sensor: old, range: 3 V, expected_peak: 20 kPa}
  c: {input: 2, sensor: spare, range: 3 V, role: blind}
  d: {input: 3, enabled: false}
trigger: {channel: a, level: 25 kPa, pre: 1 ms, post: 1 ms}
"""


def test_each_cell_holds_its_figure_and_its_standing(tmp_path):
    plan = plan_with(text=PLAN)
    checks = check_plan(plan, TWINS, tmp_path) + probe_devices(plan, TWINS)
    rows = grid_rows(plan, checks)
    a, b, c = (dict(zip(HEADINGS, row.cells, strict=True)) for row in rows)

    assert [row.status for row in rows] == ["go", "warning", "go"]
    assert [a[head].text for head in ("Expected", "Range", "Headroom", "Trigger")] == [
        *("100 kPa", "±3 V", "3.0×", "25 kPa")
    ]
    assert a["Trigger"].aside == " (25 %)"
    assert a["Calibration"] == GridCell("2980-01-01")  # the conditioner falls due first
    assert b["Range"] == GridCell("±3 V → 0.5 V", "advice")
    assert b["Calibration"] == GridCell("overdue", "warning")
    assert (c["Expected"].text, c["Headroom"].text, c["Calibration"].text) == (
        "blind",
        "to 300 kPa",
        "no date",
    )
    assert rig_text(plan, checks).endswith("not enabled: d")
