import pytest

from daq_app.console.display_units import DisplayUnits
from daq_app.uncertainty.measurement import Measurement
from tests.console.samples import unknown_method_results


def test_a_choice_of_units_reaches_budgets_plots_tables_and_impulses():
    results = unknown_method_results()
    results.results["impulse"] = Measurement(3.0, "MPa·s")
    shown = DisplayUnits(("g", "bar")).convert_results(results)
    wobble = shown.channels["c0"].results["wobble"]
    assert (wobble.value, wobble.U, wobble.budget[0].u, wobble.unit) == (20, 10, 3, "bar")
    assert (shown.plots[0].y_label, list(shown.plots[0].curves[0].y_error)) == ("Push [bar]", [1, 10, 100])
    assert shown.tables[0].rows[0][1] == wobble
    assert shown.results["impulse"] == Measurement(30.0, "bar·s")
    assert DisplayUnits(("g",)).conversion("m/s^2") == (pytest.approx(1 / 9.80665), "g")
    assert results.channels["c0"].results["wobble"].value == 2
