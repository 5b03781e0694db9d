import numpy as np
import pytest

from drivers.device import AnalogEdge, DigitalEdge, HardwareTrigger
from drivers.errors import DeviceError
from drivers.models import NI_9234, PXIE_4497, PXIE_5160
from simulators.scenes.pulse import HalfSine
from tests.simulators.rigging import StartedTwin, centre, world_of

PULSE = HalfSine(3.0, 3e-3).burst()  # at half its height after 0.5 ms
LINE = DigitalEdge("PFI0")


def middle_s(volts, times_s):
    return np.interp(centre(volts), np.arange(len(volts)), times_s)


@pytest.mark.parametrize(
    ("model", "rate_hz", "stream"),
    [(NI_9234, 51_200, True), (PXIE_4497, 204_800, True), (PXIE_5160, 1e6, True), (PXIE_5160, 1e6, False)],
)
def test_the_time_zero_line_ends_the_acquisition_with_pre_and_post_held(model, rate_hz, stream):
    world = world_of(PULSE)
    recorder = StartedTwin(world, model, rate_hz, trigger=HardwareTrigger(LINE, 0.01, 0.02, stream=stream))
    world.fire(0.1)
    _, volts, times_s = recorder.until_finished()
    assert middle_s(volts, times_s) == pytest.approx(1.5e-3, abs=0.51 / rate_hz)
    assert times_s[-1] == pytest.approx(0.02, abs=2 / rate_hz)
    assert times_s[0] < -0.09 if stream else -0.01 - 1 / rate_hz <= times_s[0] <= -0.01


def test_edges_are_ignored_until_the_pretrigger_is_held():
    world = world_of(PULSE)
    recorder = StartedTwin(world, PXIE_5160, 1e5, trigger=HardwareTrigger(LINE, 0.1, 0.01))
    world.fire(0.02)
    read, _ = recorder.read(5000)
    recorder.twin.force_trigger()
    assert not read.holds_pretrigger
    read, _ = recorder.read(10_000)
    assert (read.holds_pretrigger, read.trigger_s, read.finished) == (True, None, False)
    recorder.twin.force_trigger()
    assert recorder.until_finished()[0].trigger_s == pytest.approx(0.15, abs=1e-5)


@pytest.mark.parametrize(("rising", "expected_s"), [(True, 1e-3), (False, -1e-3)])
def test_an_analog_edge_triggers_where_the_level_is_crossed(rising, expected_s):
    world = world_of(PULSE)
    edge = AnalogEdge(0, 1.5, rising, hysteresis_v=0.2)
    recorder = StartedTwin(world, PXIE_5160, 1e6, trigger=HardwareTrigger(edge, 0.01, 0.01, stream=False))
    assert recorder.read(100, timeout_s=10.0)[0].count == 0
    world.fire(0.01)
    _, volts, times_s = recorder.until_finished()
    assert middle_s(volts, times_s) == pytest.approx(expected_s, abs=2e-5)


def test_a_level_in_the_noise_triggers_at_once():
    trigger = HardwareTrigger(AnalogEdge(0, 0.015), 0.01, 0.01)
    assert StartedTwin(world_of(), PXIE_5160, 1e6, trigger=trigger).until_finished()[0].trigger_s < 0.011


def test_the_cable_carries_the_sources_trigger_and_not_time_zero_whoever_is_read_first():
    world = world_of(PULSE)
    exported = HardwareTrigger(AnalogEdge(0, 1.5), 0.01, 0.01, export_terminal="PFI1", stream=False)
    source = StartedTwin(world, PXIE_5160, 1e6, "scope", trigger=exported)
    wired = StartedTwin(world, NI_9234, 51_200, "cdaq", trigger=HardwareTrigger(LINE, 0.01, 0.01))
    world.fire(0.1)
    wired_s, source_s = (middle_s(*each.until_finished()[1:]) for each in (wired, source))
    assert source_s == pytest.approx(1e-3, abs=2e-5)
    assert wired_s == pytest.approx(source_s, abs=0.52 / 51_200)


def test_a_forced_trigger_goes_down_the_cable_even_if_its_source_has_stopped_since():
    world = world_of(PULSE)
    source = StartedTwin(world, PXIE_5160, 1e5, "scope", trigger=HardwareTrigger(None, 0.01, 0.01, "PFI1"))
    wired = StartedTwin(world, NI_9234, 51_200, "cdaq", trigger=HardwareTrigger(LINE, 0.01, 0.01))
    source.read(10_000)
    source.twin.force_trigger()
    source.twin.stop()
    assert wired.until_finished()[0].trigger_s == pytest.approx(0.1, abs=2e-3)


def test_only_a_scope_can_be_forced():
    recorder = StartedTwin(world_of(), NI_9234, 51_200, trigger=HardwareTrigger(LINE, 0.0, 0.01))
    with pytest.raises(DeviceError, match="cannot be triggered by a command"):
        recorder.twin.force_trigger()
