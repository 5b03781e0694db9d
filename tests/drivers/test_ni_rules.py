"""Rules from NI's help and headers that the contract alone does not reach, and every model of the table."""

import threading
import warnings
from contextlib import ExitStack, closing
from dataclasses import replace

import grpc
import nidaqmx
import pytest

from drivers.connect import open_device
from drivers.device import DeviceSettings, DigitalEdge, HardwareTrigger, InputSettings
from drivers.errors import DeviceError, Failure
from drivers.models import MODELS, NI_9232, NI_9234, PXIE_4464, PXIE_4497, PXIE_5160, PXIE_5162, Filter
from drivers.ni.error_translation import diagnose
from simulators import standins
from simulators.clocks import LockstepClock
from simulators.scenes.pulse import HalfSine, PulseScene
from simulators.twin import Twin, Wire
from simulators.world import World
from tests.drivers.bench import PULSE_S, Bench, Running, has_no_gap, named

LINE = HardwareTrigger(DigitalEdge("PFI0"), 0.02, 0.03)


def assert_pulse_begins_at_the_trigger(bench, running):
    bench.world.fire(0.1)
    reads, codes = running.read_to_the_end(timeout_s=0.02)
    rate_hz, trigger_s = running.setup.rate_hz, reads[-1].trigger_s
    assert running.pulse_centre_s(codes) - PULSE_S / 2 == pytest.approx(trigger_s, abs=0.7 / rate_hz)
    assert (codes.shape[1] - 0.5) / rate_hz - running.setup.delay_s >= trigger_s + LINE.post_s
    return codes


@pytest.mark.parametrize("backend", ["twins", "stand-ins"])
@pytest.mark.parametrize("model", MODELS, ids=named)
def test_every_model_records_a_triggered_pulse(backend, model):
    with Bench(backend, {model: "Dev1"}) as bench:
        running = bench.started(model, rate_hz=50e3, trigger=LINE)
        codes = assert_pulse_begins_at_the_trigger(bench, running)
        assert [running.volts(codes, row).max() for row in (0, 1)] == pytest.approx([2, 1], abs=0.07)


@pytest.mark.parametrize("model", [NI_9234, PXIE_5160], ids=named)
def test_samples_come_before_the_trigger_does(bench, model):
    running = bench.started(model, trigger=LINE)
    assert running.read(timeout_s=0.1)[0].count == round(0.02 * running.setup.rate_hz)


@pytest.mark.parametrize("reports_delay", [True, False], ids=["from the driver", "from the table"])
def test_a_slow_449x_rejects_aliases_and_has_the_shorter_delay(bench, reports_delay):
    bench.standins.slots["PXI1Slot3"].reports_delay = reports_delay
    running = bench.started(PXIE_4497, rate_hz=10e3, trigger=LINE)
    task = bench.standins.slots["PXI1Slot3"].holder
    assert [task.get_channel(name, 0x2294) for name in task.channels] == [True, True]
    assert running.setup.delay_s * 10e3 == pytest.approx(40.75)
    assert_pulse_begins_at_the_trigger(bench, running)


def test_a_delay_that_only_the_driver_knows_lengthens_the_record_or_is_said_to_be_unknown():
    real = replace(PXIE_4464, filter=Filter(0.454, 0.546, 57.0))
    with Bench("stand-ins", {real: "Dev1"}) as bench:
        bench.resources = {PXIE_4464: "Dev1"}
        running = bench.started(PXIE_4464, rate_hz=10e3, trigger=LINE)
        assert_pulse_begins_at_the_trigger(bench, running)
        assert running.read()[0].warnings == ()
        running.device.close()
        bench.standins.slots["Dev1"].reports_delay = False
        (warning,) = bench.started(PXIE_4464, rate_hz=10e3).read()[0].warnings
        assert warning.kind == "unknown-delay"


@pytest.mark.parametrize("strict", [True, False], ids=["strict", "lenient"])
def test_two_449x_cards_start_in_step_again_and_again(strict):
    world = World(PulseScene({"a": HalfSine(2.0, PULSE_S)}, scatter=0.0), clock=LockstepClock(grace_s=0.0))
    with ExitStack() as stack:
        twins = {name: Twin(PXIE_4497, world, name, {0: Wire("a")}) for name in "AB"}
        stack.enter_context(standins.install(twins, strict))
        devices = {name: stack.enter_context(closing(open_device(PXIE_4497))) for name in "AB"}

        def configured(name, role, rate_hz):
            settings = DeviceSettings(name, rate_hz, (InputSettings(0, 10.0),), role, sync_pulse_from="A")
            return Running(devices[name], devices[name].configure(settings))

        leader = configured("A", "leader", 100e3)
        for _ in range(2):  # the second time, only the follower is set up afresh
            follower = configured("B", "follower", 30e3)
            follower.device.start()
            leader.device.start()
            world.fire(0.05)
            centres_s = [each.pulse_centre_s(each.read_for(0.1)[1]) for each in (leader, follower)]
            assert centres_s[0] == pytest.approx(centres_s[1], abs=2e-6)
            leader.device.stop()


def test_a_finite_task_of_a_449x_has_a_limit(bench):
    with pytest.raises(DeviceError, match="16777215"):
        bench.configured(PXIE_4497, rate_hz=204_800, trigger=replace(LINE, post_s=82.0))


@pytest.mark.parametrize(
    ("model", "inputs", "rate_hz"),
    [(PXIE_5160, 2, 2.5e9), (PXIE_5160, 3, None), (PXIE_5162, 2, 2.5e9), (PXIE_5162, 4, None)],
)
def test_a_scope_is_faster_on_fewer_inputs(model, inputs, rate_hz):
    assert model.rate_for(2e9, inputs) == rate_hz


def test_the_9232s_delay_follows_its_decimation():
    delays = [(NI_9232.delay_s(102_400 / n) - 3e-6) * 102_400 / n for n in (1, 2, 3, 4)]
    assert delays == pytest.approx([30, 29, 30, 28])


def test_an_old_server_is_named_as_the_cause():
    failure, advice = diagnose(nidaqmx.errors.RpcError(grpc.StatusCode.UNIMPLEMENTED, ""), "NI-DAQmx")
    assert (failure, "version 2.2 or later" in advice) == (Failure.NO_DRIVER, True)


@pytest.mark.parametrize(
    ("model", "function", "code", "kinds", "lasts"),
    [
        (PXIE_5160, "niScope_FetchBinary16", 0x3FFA4003, ["overload"], False),
        (PXIE_5160, "niScope_FetchBinary16", 0x3FFA4008, ["overload"], False),
        (PXIE_5160, "niScope_FetchBinary16", 0x3FFA4002, ["invalid"], False),
        (PXIE_5160, "niScope_FetchBinary16", 0x3FFA4006, ["overload", "unlocked"], True),
        (PXIE_5160, "niScope_InitiateAcquisition", 0x3FFA4005, ["unlocked"], True),
        (PXIE_5160, "niScope_FetchBinary16", 0x3FFA4001, ["other"], False),
        (PXIE_4497, "DAQmxReadBinaryI32", 200005, ["overload"], False),
        (NI_9234, "DAQmxStartTask", 200030, ["other"], False),
    ],
)
def test_a_warning_comes_with_the_next_read(bench, model, function, code, kinds, lasts):
    running = bench.configured(model)
    bench.standins.fail(function, code)
    running.device.start()
    read, _ = running.read()
    assert read.count
    assert [(each.kind, each.code) for each in read.warnings] == [(kind, code) for kind in kinds]
    assert bool(running.read()[0].warnings) == lasts


def test_a_streaming_scope_is_told_only_once_where_to_fetch_from(bench):
    running = bench.started(PXIE_5160)
    first, _ = running.read()
    bench.standins.fail("niScope_SetAttributeViInt32", -1074135024, times=100)
    bench.world.fire(0.05)
    reads, codes = running.read_for(0.15)
    assert has_no_gap([first, *reads])
    assert [running.volts(codes, row).max() for row in (0, 1)] == pytest.approx([2, 1], abs=0.07)


def test_a_warning_survives_another_threads_filters(bench):
    running, reads = bench.started(PXIE_5160), []
    bench.standins.fail("niScope_FetchBinary16", 0x3FFA4003)
    with warnings.catch_warnings(action="ignore"):
        thread = threading.Thread(target=lambda: reads.append(running.read()[0]))
        thread.start()
        thread.join()
    assert [each.kind for each in reads[0].warnings] == ["overload"]


def test_a_daqmx_card_that_loses_its_lock_says_so(bench):
    slot = bench.standins.slots["PXI1Slot3"]
    slot.unlocked = False
    running = bench.started(PXIE_4497, backplane="leader")
    for slot.unlocked in (False, True):
        running.device.input_faults()
        assert [each.kind for each in running.read()[0].warnings] == ["unlocked"] * slot.unlocked


@pytest.mark.parametrize("plays_sine", [True, False], ids=["sine", "clipped pulse"])
def test_only_the_sine_of_a_simulated_device_is_a_test_signal(bench, plays_sine):
    bench.standins.slots["cDAQ1Mod1"].plays_sine = plays_sine
    bench.twins[NI_9234].wires[0] = Wire("a", volts_per_unit=10.0)
    running = bench.started(NI_9234)
    bench.world.fire(0.01)
    reads, _ = running.read_for(0.2)
    assert [each.kind for each in reads[-1].warnings] == ["test-signal"] * plays_sine
