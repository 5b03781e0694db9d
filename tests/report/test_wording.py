import json
import math

import numpy as np
import pytest

from daq_app.report.json_lines import json_line, results_json
from daq_app.report.terminal import print_results
from daq_app.report.wording import measurement_text, title
from daq_app.results import ChannelResults, Flag, Results, Table
from daq_app.uncertainty.measurement import Measurement


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (30.99e-6, "s", "30.99 µs"),
        (2.4e-3, "MPa·s", "2.400 MPa·ms"),
        (2.29e6, "MPa/s", "2.290 MPa/µs"),
        (2022, "m/s", "2022 m/s"),
        (38292, "m/s^2", "38292 m/s²"),
        (7.666e-5, "V/(m/s^2)", "0.07666 mV/(m/s²)"),
        (18800, "J/m^2", "18.80 kJ/m²"),
    ],
)
def test_units_that_read_best(value, unit, text):
    assert measurement_text(Measurement(value, unit)) == text


def test_titles():
    assert list(map(title, ["rise_time", "LAeq", "srs_200_hz"])) == ["Rise time", "LAeq", "SRS at 200 Hz"]


def test_json_holds_fields_beside_results_and_no_nan():
    channel = ChannelResults(unit="V", fields={"en": math.nan, "inside": np.True_, "unit": "taken"})
    channel.flags = [Flag("a", "One."), Flag("a", "Two.")]
    found = json.loads(json_line(results_json(Results(channels={"p": channel}))))["channels"]["p"]
    assert (found["en"], found["inside"], found["unit"]) == (None, True, "V")
    assert (found["flags"], found["flag_reasons"]) == (["a"], {"a": "One. Two."})


def test_many_channels_and_wide_tables_fit_the_terminal_whole(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    results = {"peak": Measurement(1.5, "MPa", 0.1, 2), "width": Measurement(1e-4, "s", 1e-6, 2)}
    channels = {f"gauge{n}": ChannelResults(unit="MPa", results=results) for n in range(16)}
    table = Table("Notes", ("shot", "note"), (("1", "word " * 60 + "end"),))
    print_results(Results(channels=channels, tables=[table], absent={"speed": "No second gauge."}))
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80
    assert (text.count("100.0 ± 2.0 µs"), text.count("word")) == (16, 60)
    assert "No second gauge." in text
