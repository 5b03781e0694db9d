import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.plan.model import Plan
from daq_app.record import Record, Trace
from daq_app.signals import signals_of
from tests.plan.plan_variants import plan_with


def recording(unit):
    traces = (Trace("Other", np.zeros(2), 1.0, 0.0, unit), Trace("P", np.array([0.0, 2.0]), 1.0, 0.0, unit))
    return Record("shot.csv", traces)


def signal(unit, channel, more=""):
    text = f"sensors: {{S: {{sensitivity: 10 mV/kPa{more}}}}}\nchannels: {{p: {{{channel}}}}}"
    return signals_of(recording(unit), plan_with(text=text, needs=()))["p"]


@pytest.mark.parametrize(
    ("recorded_unit", "channel", "value", "unit"),
    [
        ("Volts", "sensor: S", 200, "kPa"),
        ("mV", "sensor: S, unit: Pa", 200, "Pa"),
        ("", "sensor: S", 200, "kPa"),
        ("bar", "sensor: S", 200, "kPa"),
        ("MPA", "unit: kPa", 2000, "kPa"),
        ("voltage", "", 2, "V"),
        ("°C", "unit: K", 275.15, "K"),
        ("°C", "unit: degF", 35.6, "degF"),
        ("counts", "", 2, "counts"),
        ("V", "source: 0", 0, "V"),
        ("V", "source: other", 0, "V"),
    ],
)
def test_samples_come_in_the_channels_unit(recorded_unit, channel, value, unit):
    joined = signal(recorded_unit, channel)
    assert (joined.values()[1], joined.unit) == (pytest.approx(value), unit)


def test_loading_is_corrected():
    joined = signal("V", "sensor: S, impedance: 50 ohm", ", source_impedance: 100 ohm")
    assert joined.values()[1] == pytest.approx(600)


@pytest.mark.parametrize(
    ("recorded_unit", "channel", "words"),
    [
        ("V", "unit: MPa", "a sensor with a sensitivity"),
        ("g", "sensor: S", "it records g, and the plan asks for kPa"),
        ("mpa", "sensor: S", "could be MPa or mPa"),
        ("V", "source: 2", "The file has: Other, P"),
    ],
)
def test_a_recording_that_does_not_fit_is_refused(recorded_unit, channel, words):
    with pytest.raises(InputError, match=words):
        signal(recorded_unit, channel)


def test_with_no_plan_every_trace_is_a_signal():
    assert {name: one.unit for name, one in signals_of(recording("m/s²"), Plan()).items()} == {
        "Other": "m/s^2",
        "P": "m/s^2",
    }


def test_bare_numbers_from_a_device_are_volts():
    plan = plan_with(
        text="devices: {d: {model: NI 9234, rate: 51.2 kS/s}}\nchannels: {p: {input: 0}}", needs=()
    )
    assert signals_of(recording(""), plan)["p"].unit == "V"


def test_a_certificate_may_give_its_uncertainty_in_decibels():
    size = signal("V", "sensor: S", ", uncertainty: {standard: 0.01 dB}").sensor.uncertainty.standard
    assert (size.value, size.unit) == (pytest.approx(100 * (10 ** (0.01 / 20) - 1), rel=1e-3), "%")
