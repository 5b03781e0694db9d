import pytest

from drivers.device import InputSettings
from drivers.errors import DeviceError, Failure
from drivers.models import NI_9234, PXIE_4497
from simulators.faults import GaugeFault, Overrun, Stall, Unplug
from simulators.scenes.pulse import HalfSine
from tests.simulators.rigging import StartedTwin, world_of


def failure_of(call, *arguments):
    with pytest.raises(DeviceError) as error:
        call(*arguments)
    return error.value.failure


def test_an_unplugged_twin_hands_over_what_it_had_and_stays_dead_until_configured_again():
    world = world_of()
    recorder = StartedTwin(world, NI_9234, 51_200)
    world.inject("one", Unplug(), at_sample=1500)
    assert [recorder.read(1000)[0].count for _ in range(2)] == [1000, 500]
    assert failure_of(recorder.read, 1000) == Failure.DISCONNECTED
    assert failure_of(recorder.twin.configure, recorder.settings) == Failure.NOT_FOUND
    world.clock.sleep(1.0)
    world.mend("one")
    assert failure_of(recorder.twin.start) == Failure.DISCONNECTED
    recorder.twin.configure(recorder.settings)
    recorder.twin.start()
    assert [recorder.read(1000)[0].count for _ in range(3)] == [1000] * 3


def test_a_fault_can_wait_for_the_next_shot():
    world = world_of()
    recorder = StartedTwin(world, NI_9234, 51_200)
    world.inject("one", Unplug(duration_s=2.0), after_shot_s=0.1)
    assert recorder.read(51_200)[0].count == 51_200
    shot = world.fire(0.2)
    assert recorder.read(51_200)[0].count == pytest.approx(0.3 * 51_200, abs=60)
    assert not recorder.twin.plugged_in
    world.clock.sleep(shot.time_s + 2.11 - world.clock.now())
    assert recorder.twin.plugged_in


def test_an_injected_overrun_loses_exactly_its_samples_once():
    world = world_of()
    recorder = StartedTwin(world, NI_9234, 51_200)
    world.inject("one", Overrun(5000), at_sample=1500)
    reads = [recorder.read(1000)[0] for _ in range(4)]
    assert [(read.first_sample, read.count, read.restarted) for read in reads] == [
        (0, 1000, False),
        (1000, 500, False),
        (6500, 1000, True),
        (7500, 1000, False),
    ]


def test_a_stall_gives_empty_reads_and_then_the_backlog():
    world = world_of()
    recorder = StartedTwin(world, NI_9234, 51_200)
    world.inject("one", Stall(1.0), at_sample=1000)
    assert [recorder.read(1000, 0.3)[0].count for _ in range(3)] == [1000, 0, 0]
    read, _ = recorder.read(1000)
    assert (read.first_sample, read.count) == (1000, 1000)
    assert read.backlog > 50_000


def test_an_open_gauge_shows_no_pulse_and_is_reported_until_mended():
    world = world_of(HalfSine(3.0, 2e-3).burst())
    recorder = StartedTwin(world, PXIE_4497, 10_000, inputs=(InputSettings(0, 10.0, "ac", 4e-3),))
    recorder.volts(3.0)
    world.inject("one", GaugeFault(0))
    world.fire(0.01)
    assert recorder.volts(0.1).max() < 0.01
    assert recorder.twin.input_faults() == {0: "open"}
    world.mend("one")
    world.fire(0.01)
    assert recorder.volts(0.1).max() == pytest.approx(3.0, abs=0.03)
    assert recorder.twin.input_faults() == {}
