import pytest

from daq_app.console.widgets.result_tables import for_spreadsheet, quick_look_table
from daq_app.results import ChannelResults, Results, Table
from daq_app.uncertainty.measurement import Measurement


def test_a_copied_table_keeps_numbers_numbers_text_text_and_bounds_bounds():
    rows = (("=1+1", Measurement(-2.0, "V", 0.05, 2.0)), ("-3.5", Measurement(5.0, "V", lower_bound=True)))
    lines = for_spreadsheet([Table("", ("@name", "peak"), rows)], simulated=False).splitlines()
    assert lines == ["'@name\tpeak\tU\tUnit\tk", "'=1+1\t-2.00\t0.10\tV\t2", "-3.5\t≥ 5.000\t\tV\t"]


def test_a_column_of_impulses_has_one_unit():
    channels = {
        name: ChannelResults(
            unit="MPa", results={"impulse": Measurement(value, "MPa·s")}, headline=["impulse"]
        )
        for name, value in (("a", 2e-3), ("b", 8e-4))
    }
    cells = [row[2] for row in quick_look_table(Results(channels=channels)).rows]
    assert [(cell.value, cell.unit) for cell in cells] == [
        (pytest.approx(2000), "MPa·µs"),
        (pytest.approx(800), "MPa·µs"),
    ]
