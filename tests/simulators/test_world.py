from concurrent.futures import ThreadPoolExecutor

import pytest

from drivers.models import NI_9234, PXIE_4497
from simulators.clocks import LockstepClock
from simulators.scenes.pulse import HalfSine
from simulators.timeline import SHOTS_KEPT
from simulators.world import World
from tests.simulators.rigging import StartedTwin, world_of


def test_arming_schedules_one_shot_and_disarming_cancels_it():
    world = world_of(delay_s=2.0)
    world.announce_armed()
    world.clock.sleep(1.0)
    world.announce_armed()
    assert [shot.time_s for shot in world.shots] == [pytest.approx(2.0, abs=1e-3)]
    world.announce_disarmed()
    assert not world.shots


def test_the_next_shot_waits_for_the_one_that_is_playing():
    world = world_of(HalfSine(1.0, 5.0).burst(), delay_s=1.0)
    world.announce_armed()
    world.clock.sleep(2.0)
    world.announce_disarmed()
    world.announce_armed()
    assert [shot.number for shot in world.shots] == [1, 2]
    assert world.shots[1].time_s == pytest.approx(1.0 + 5.0 + 1.0, abs=2e-3)


def test_a_skip_takes_the_pending_shot_along():
    world = world_of()
    world.fire(1.0)
    world.skip(3600)
    assert [shot.time_s for shot in world.shots] == [pytest.approx(3601, abs=2e-3)]


def test_old_shots_are_forgotten():
    world = world_of()
    for _ in range(SHOTS_KEPT + 5):
        world.fire()
        world.clock.sleep(1.0)
    assert (len(world.shots), world.shots[-1].number) == (SHOTS_KEPT, SHOTS_KEPT + 5)


def test_in_lockstep_no_reader_is_ever_late():
    world = World(clock=LockstepClock(grace_s=60))
    recorders = [StartedTwin(world, NI_9234, 51_200, "a"), StartedTwin(world, PXIE_4497, 204_800, "b")]

    def backlogs(recorder, block):
        reads = [recorder.read(block)[0] for _ in range(round(10 * recorder.setup.rate_hz / block))]
        recorder.twin.stop()
        assert [read.first_sample for read in reads] == list(range(0, block * len(reads), block))
        return {read.backlog for read in reads}

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(backlogs, recorders, (512, 20_480))) == [{0}, {0}]


def test_in_lockstep_a_reader_that_stays_away_does_not_stop_time():
    world = world_of()
    absent, present = StartedTwin(world, NI_9234, 51_200, "a"), StartedTwin(world, NI_9234, 51_200, "b")
    with ThreadPoolExecutor(1) as pool:
        pool.submit(absent.read, 100).result()
        assert present.read(51_200)[0].count == 51_200
