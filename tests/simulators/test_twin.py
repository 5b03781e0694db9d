import time
import tracemalloc

import numpy as np
import pytest

from drivers.device import AnalogEdge, DeviceSettings, HardwareTrigger, InputSettings, Teds
from drivers.errors import DeviceError, Failure
from drivers.models import NI_9234, PXIE_4497, PXIE_5160
from simulators.scenes.pulse import HalfSine
from simulators.twin import Twin, Wire
from simulators.world import World
from tests.simulators.rigging import StartedTwin, centre, world_of

PULSE = HalfSine(3.0, 2e-3).burst()
ONE = (InputSettings(0, 5.0),)


def test_rates_and_ranges_are_raised_to_legal_ones():
    assert StartedTwin(world_of(), NI_9234, 20_000).setup.rate_hz == 25_600
    setup = StartedTwin(world_of(), PXIE_5160, 12.5e6, inputs=(InputSettings(2, 3.0),)).setup
    assert (setup.rate_hz, setup.inputs[0].range_v, setup.simulated) == (12.5e6, 5.0, True)
    assert setup.serial.startswith("SIM-")


@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        (NI_9234, DeviceSettings("dev", 60e3, ONE), "not at 60000 S/s"),
        (NI_9234, DeviceSettings("dev", 51_200, (InputSettings(4, 5.0),)), "no input 4"),
        (NI_9234, DeviceSettings("dev", 51_200, ONE * 2), "only once"),
        (NI_9234, DeviceSettings("dev", 51_200, (InputSettings(0, 10.0),)), "±10 V"),
        (NI_9234, DeviceSettings("dev", 51_200, (InputSettings(0, 5.0, "dc", 2e-3),)), "only with AC"),
        (NI_9234, DeviceSettings("dev", 51_200, (InputSettings(0, 5.0, "ac", 4e-3),)), "not 4 mA"),
        (NI_9234, DeviceSettings("dev", 51_200, ONE, backplane="leader"), "backplane"),
        (NI_9234, DeviceSettings("dev", 51_200, ONE, trigger=HardwareTrigger(None, 0, 1)), "digital line"),
        (
            PXIE_4497,
            DeviceSettings("dev", 1e5, ONE, trigger=HardwareTrigger(None, 0, 1, stream=False)),
            "memory",
        ),
        (PXIE_4497, DeviceSettings("dev", 1e5, (InputSettings(0, 1.0, impedance_ohm=50),)), "50 Ω"),
        (PXIE_5160, DeviceSettings("dev", 1e6, (InputSettings(0, 5.0, "ac", 2e-3),)), "conditioner"),
        (PXIE_5160, DeviceSettings("dev", 1e6, (InputSettings(0, 5.0, impedance_ohm=50),)), "±5 V"),
        (
            PXIE_5160,
            DeviceSettings("dev", 1e6, ONE, trigger=HardwareTrigger(AnalogEdge(1, 1.0), 0, 1)),
            "input 1",
        ),
    ],
)
def test_what_a_model_lacks_is_refused(model, settings, words):
    with pytest.raises(DeviceError, match=f"^dev: the {model.name} .*{words}") as refusal:
        Twin(model, world_of(), "one").configure(settings)
    assert refusal.value.failure == Failure.UNSUPPORTED


def test_a_resource_is_held_until_it_is_closed():
    world = world_of()
    first, second = StartedTwin(world, NI_9234, 51_200), Twin(NI_9234, world, "two")
    Twin(NI_9234, world, "elsewhere", chassis="far").configure(first.settings)
    with pytest.raises(DeviceError) as refusal:
        second.configure(first.settings)
    assert refusal.value.failure == Failure.RESERVED
    first.twin.close()
    assert second.configure(first.settings).resource == "one"


def test_samples_depend_on_the_seed_and_not_on_the_size_of_the_reads():
    def run(seed, block):
        world = world_of(PULSE, seed=seed)
        recorder = StartedTwin(world, PXIE_5160, 12.5e6, inputs=(*ONE, InputSettings(1, 5.0)))
        world.fire(0.009)
        return np.hstack([recorder.read(block)[1] for _ in range(300_000 // block)])

    volts = run(1, 300_000)
    assert np.array_equal(volts, run(1, 7_500))
    assert not np.array_equal(volts, run(2, 300_000))
    assert abs(np.corrcoef(volts[:, :50_000])[0, 1]) < 0.02


def test_a_timeout_gives_a_short_read_packed_at_the_front():
    recorder = StartedTwin(world_of(), NI_9234, 51_200, inputs=(*ONE, InputSettings(3, 5.0)))
    whole = StartedTwin(world_of(), NI_9234, 51_200, inputs=recorder.settings.inputs).read(51_200)[1]
    read, volts = recorder.read(51_200, timeout_s=0.1)
    assert 0.098 * 51_200 <= read.count <= 0.1 * 51_200
    assert np.array_equal(volts, whole[:, : read.count])


def test_on_the_real_clock_no_sample_comes_before_its_time():
    before_s = time.perf_counter()
    read, _ = StartedTwin(World(), NI_9234, 51_200, buffer_s=600).read(2560)
    assert read.count == 2560
    assert before_s + 0.05 < read.host_time_s <= time.perf_counter()


@pytest.mark.parametrize(
    ("model", "rate_hz", "delay"),
    [(NI_9234, 51_200, 40 + 5 / 512 + 2.6e-6 * 51_200), (PXIE_4497, 204_800, 64), (PXIE_5160, 1.25e6, 0)],
)
def test_a_pulse_comes_late_by_the_filters_delay(model, rate_hz, delay):
    world = world_of(PULSE)
    recorder = StartedTwin(world, model, rate_hz)
    shot = world.fire(0.01)
    read, volts = recorder.read(round(0.02 * rate_hz))
    since_middle = (read.host_time_s - shot.time_s - 1e-3) * rate_hz * (1 + recorder.twin.clock_error)
    # The host's stamp falls half a sample after the read is complete.
    assert centre(volts[0]) == pytest.approx(
        read.count + 0.5 - since_middle + delay, abs=0.02 if model.filter else 0.3
    )


def test_the_input_loads_the_source():
    world = world_of(PULSE)
    inputs = (InputSettings(0, 2.5, impedance_ohm=50),)
    recorder = StartedTwin(
        world, PXIE_5160, 1e6, inputs=inputs, wire=Wire("a", 2.0, source_impedance_ohm=100)
    )
    world.fire(0.01)
    assert recorder.volts(0.02).max() == pytest.approx(3.0 * 2.0 / 3, abs=0.03)


def test_the_iepe_offset_decays_from_switching_on_and_not_from_each_start():
    recorder = StartedTwin(world_of(), NI_9234, 2048, inputs=(InputSettings(0, 5.0, "ac", 2e-3),))
    volts = recorder.volts(6.0)
    volts -= volts[-1000:].mean()
    assert volts[2048] / volts[0] == pytest.approx(np.exp(-2 * np.pi * 0.5), rel=0.01)
    recorder.twin.configure(recorder.settings)
    recorder.twin.start()
    assert np.ptp(recorder.volts(0.5)) < 1e-3
    recorder.twin.close()
    recorder.twin.configure(recorder.settings)
    recorder.twin.start()
    assert np.ptp(recorder.volts(0.5)) > 1.0


def test_only_models_that_have_them_give_teds_and_overloads():
    teds = Teds("353B03", "17", 10.0, "mV/g")
    world = world_of(PULSE)
    dsa, scope = (
        StartedTwin(world, model, 1e5, model.name, (InputSettings(0, 1.0),), Wire("a", teds=teds))
        for model in (PXIE_4497, PXIE_5160)
    )
    assert (dsa.setup.inputs[0].teds, scope.setup.inputs[0].teds) == (teds, None)
    world.fire(0.01)
    dsa.volts(0.02), scope.volts(0.02)
    assert (dsa.twin.input_faults(), scope.twin.input_faults()) == ({0: "overload"}, {})
    assert dsa.twin.input_faults() == {}


@pytest.mark.parametrize(("model", "restarted"), [(PXIE_4497, True), (PXIE_5160, False)])
def test_a_late_reader_loses_samples_only_beyond_the_buffer(model, restarted):
    world = world_of()
    recorder = StartedTwin(world, model, 100_000, buffer_s=1.0)
    recorder.read(1000)
    world.clock.sleep(0.9)
    read, _ = recorder.read(1000)
    assert (read.first_sample, read.restarted) == (1000, False)
    assert read.backlog == pytest.approx(89_000, abs=10)
    world.clock.sleep(0.2)
    read, _ = recorder.read(1000)
    assert read.first_sample == pytest.approx(111_000, abs=10)
    assert (read.count, read.restarted, recorder.read(1000)[0].restarted) == (1000, restarted, False)


def test_three_hours_of_drift_leave_the_count_unbroken_and_exact():
    world = world_of(HalfSine(3.0, 8e-6).burst())
    recorder = StartedTwin(world, PXIE_5160, 12.5e6)
    early, _ = recorder.read(1000)
    world.skip(3 * 3600)
    shot = world.fire(0.001)
    late, volts = recorder.read(50_000)
    assert late.first_sample > 2**32
    assert not late.restarted
    assert 5e-6 < abs(recorder.twin.clock_error) <= 25e-6
    elapsed = (shot.time_s + 4e-6 - early.host_time_s) * 12.5e6 * (1 + recorder.twin.clock_error)
    assert late.first_sample + centre(volts[0]) == pytest.approx(1000.5 + elapsed, abs=0.1)


def test_the_backplane_gives_one_start_and_one_clock():
    world = world_of(PULSE)
    follower = StartedTwin(world, PXIE_5160, 1.25e6, "scope", backplane="follower")
    assert follower.read(100, timeout_s=0.3)[0].count == 0
    leader = StartedTwin(world, PXIE_4497, 204_800, "dsa", backplane="leader")
    alone = StartedTwin(world, PXIE_4497, 204_800, "alone")
    late = StartedTwin(world, PXIE_5160, 1.25e6, "late", backplane="follower")
    world.skip(3 * 3600)
    world.fire(0.01)

    def middle_s(recorder):
        read, volts = recorder.read(round(0.02 * recorder.setup.rate_hz))
        return (read.first_sample + centre(volts[0])) / recorder.setup.rate_hz - recorder.setup.delay_s

    leaders_s = middle_s(leader)
    assert middle_s(follower) == pytest.approx(leaders_s, abs=0.3e-6)
    assert abs(middle_s(alone) - leaders_s) > 0.01
    assert late.read(100, timeout_s=0.3)[0].count == 0


def test_memory_stays_flat_over_many_shots():
    world = world_of(PULSE)
    recorder = StartedTwin(world, PXIE_4497, 10_000)

    def held_after(shots):
        for _ in range(shots):
            world.fire()
            recorder.volts(0.05)
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before = held_after(35)
        assert held_after(35) - before < 100_000  # one burst's filter alone takes more
    finally:
        tracemalloc.stop()
