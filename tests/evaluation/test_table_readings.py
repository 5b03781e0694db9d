import pytest

from daq_app.evaluation.table_readings import typed_readings
from daq_app.plan.model import Plan
from daq_app.storage.recordings.typed_table import read_table


def test_a_table_typed_in_capitals_gives_its_widths_in_milliseconds(tmp_path):
    (tmp_path / "peaks.csv").write_text("SHOT,TABLE [G],TABLE.WIDTH [MS]\n1,1201.3,3.31\n")
    (reading,), _ = typed_readings(read_table(tmp_path / "peaks.csv"), Plan())
    width = reading.channels["TABLE"]["width"]
    assert (width.value, width.unit) == (pytest.approx(3.31e-3), "s")
