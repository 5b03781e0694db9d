import numpy as np
import pytest

from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.status import State
from daq_app.evaluation.shot import evaluate_file
from daq_app.storage.shots.reader import read_shot
from simulators.faults import GaugeFault, Unplug
from tests.acquisition.plans import three_devices
from tests.acquisition.recording import finish, job_for, record, wait_until

BACKPLANE = "sync: backplane"
WIRED = "sync: wired, terminal: PFI0"
THREE_HOURS_S = 3 * 3600


def centre_s(trace):
    """The time of the pulse's centroid, which a linear-phase filter does not move."""
    values = trace.values()
    near = np.flatnonzero(values > values.max() / 2)
    around = np.arange(near[0] - len(near), near[-1] + len(near) + 1)
    weights = values[around] - np.median(values)
    return trace.start_s + (around @ weights) / weights.sum() / trace.rate_hz


def assert_aligned(path, syncs):
    """Check alignment within the stored uncertainty: under one slow sample, except by the host's clock."""
    shot = read_shot(path)
    devices = shot.shot.devices
    assert {name: device.sync for name, device in devices.items()} == syncs
    assert not shot.shot.partial
    reference = next(trace for trace in shot.traces if devices[trace.device].sync == "trigger")
    for trace in shot.traces:
        assert trace.gaps == ()
        assert trace.start_s <= -5e-3 + 2.01 / trace.rate_hz
        assert abs(centre_s(trace) - centre_s(reference)) <= 2 * devices[trace.device].alignment_s + 1e-6
        assert "host" in syncs.values() or devices[trace.device].alignment_s < 0.5 / 51200
    return shot


@pytest.mark.parametrize(
    ("plan", "syncs"),
    [
        (three_devices(), ("host", "host", "trigger")),
        (three_devices("sync: signal", BACKPLANE, BACKPLANE), ("signal", "backplane", "trigger")),
        (
            three_devices("sync: signal", BACKPLANE, BACKPLANE, "channel: slow, level: 1 MPa"),
            ("trigger", "backplane", "signal"),
        ),
        (three_devices(WIRED, BACKPLANE, f"{BACKPLANE}, terminal: PFI0"), ("wired", "backplane", "trigger")),
        (three_devices(WIRED, WIRED, WIRED, "external: rising"), ("wired", "wired", "trigger")),
        (
            three_devices(WIRED, WIRED, f"{WIRED}, mode: record", "external: rising"),
            ("wired", "wired", "trigger"),
        ),
        (
            three_devices(WIRED, "sync: signal", "terminal: PFI0, mode: record"),
            ("wired", "signal", "trigger"),
        ),
        (
            three_devices(
                "sync: signal", "sync: host", "sync: signal, mode: record", "channel: middle, level: 1 MPa"
            ),
            ("signal", "trigger", "signal"),
        ),
    ],
    ids=[
        "host",
        "signal",
        "slow-triggers",
        "cable",
        "external",
        "external-record",
        "analog-record",
        "forced-record",
    ],
)
def test_every_kind_of_sync_holds_shot_after_shot(tmp_path, plan, syncs):
    for path in record(plan, tmp_path / "out", shots=2).paths:
        assert_aligned(path, dict(zip(("cdaq", "dsa", "scope"), syncs, strict=True)))


@pytest.mark.parametrize("hours", [0, 3])
def test_three_recorders_agree_within_half_a_slow_sample_also_after_drift(cases, tmp_path, hours):
    with Recorder(job_for(cases / "three-recorders.yaml", tmp_path / "out", shots=1)) as recorder:
        wait_until(lambda: all(np.isfinite(trace.level) for trace in recorder.live(0.1).values()))
        world = recorder.rig.world
        world.skip(hours * 3600)
        drift_s = abs(world.twins["cdaq"].clock_error - world.twins["scope"].clock_error) * THREE_HOURS_S
        assert drift_s > 0.01, "the twins must drift, or this proves nothing"
        recorder.arm()
        (path,) = finish(recorder)
    channels = evaluate_file(path).results.channels
    for gauge in ("p2m", "p4m", "p6m"):
        slow, middle, fast = (channels[f"{gauge}_{model}"].results for model in (9234, 4497, 5160))
        assert slow["arrival"].value == pytest.approx(fast["arrival"].value, abs=0.5 / 51200)
        assert slow["arrival"].value == pytest.approx(middle["arrival"].value, abs=0.5 / 51200)
        assert middle["arrival"].value == pytest.approx(fast["arrival"].value, abs=0.5 / 204800)
        assert 0.75 < slow["peak"].value / fast["peak"].value < 0.98


def test_with_no_signal_to_match_the_host_s_clock_is_used_and_owned_up_to(tmp_path):
    with Recorder(
        job_for(three_devices("sync: signal", BACKPLANE, BACKPLANE), tmp_path / "out", 1)
    ) as recorder:
        recorder.rig.world.inject("cdaq", GaugeFault(0))
        recorder.arm()
        (path,) = finish(recorder)
    cdaq = read_shot(path).shot.devices["cdaq"]
    assert cdaq.sync == "host"
    assert cdaq.alignment_s == pytest.approx(0.01 / np.sqrt(3), rel=0.01)


def test_the_earliest_crossing_on_any_device_is_time_zero(tmp_path):
    conditions = "any: [{channel: slow, level: 0.5 MPa}, {channel: fast, level: 3.5 MPa}]"
    for path in record(three_devices(trigger=conditions), tmp_path / "out", shots=3).paths:
        assert read_shot(path).shot.cause == "slow"


def test_a_device_that_fails_drops_armed_and_the_others_still_record(tmp_path):
    plan = three_devices("sync: signal", BACKPLANE, BACKPLANE).replace("delay: 0.2 s", "delay: 1e6 s")
    with Recorder(job_for(plan, tmp_path / "out", shots=2)) as recorder:
        world = recorder.rig.world
        recorder.arm()
        wait_until(lambda: recorder.status().state is State.ARMED)
        world.inject("dsa", Unplug())
        status = wait_until(lambda: (now := recorder.status()).state is State.FAULT and now)
        assert status.arming
        assert "PXI1Slot3" in status.alarms[0]
        world.fire(0.1)
        wait_until(recorder.saved_shots)
        world.mend("dsa")
        wait_until(lambda: recorder.status().state is State.ARMED)
        assert "lost the backplane" in recorder.status().alarms[0]
        world.fire(0.1)
        without, mended = finish(recorder)
        wait_until(lambda: not recorder.status().alarms)  # disarmed, it regains the backplane
    slow, middle, fast = read_shot(without).traces
    assert middle.lost_samples == len(middle.samples)
    assert centre_s(slow) == pytest.approx(centre_s(fast), abs=1e-5)
    assert_aligned(mended, {"cdaq": "signal", "dsa": "signal", "scope": "trigger"})


def test_if_the_shot_cuts_the_trigger_s_device_the_others_rings_are_saved(tmp_path):
    with Recorder(job_for(three_devices(), tmp_path / "out")) as recorder:
        recorder.rig.world.inject("scope", Unplug(), after_shot_s=0.0)
        recorder.arm()
        (saved,) = wait_until(recorder.saved_shots)
    shot = read_shot(saved.path)
    assert shot.shot.cause == "fault"
    assert [np.nanmax(trace.values()) for trace in shot.traces[:2]] == pytest.approx([4, 4], rel=0.02)
