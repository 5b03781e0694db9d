from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from daq_app.acquisition.rig.build import build_rig
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.streaming import stream
from daq_app.errors import InputError
from daq_app.plan.model import Plan, PlanText
from daq_app.plan_files.reader import load_plan, parse_plan
from daq_app.record import Record, RecordedDevice, ShotInfo, Trace
from drivers.device import DeviceSettings, InputSettings
from drivers.models import NI_9234, PXIE_5160
from simulators.setups import setup_for
from tests.acquisition import made_up_recordings

RAMP = np.arange(1000.0)


@pytest.fixture
def replay(monkeypatch):
    """The rig that replays a record held in memory."""

    def build(record, plan=None):
        monkeypatch.setattr("daq_app.acquisition.rig.replay.open_record", lambda path, rate_hz: record)
        return build_rig(plan or Plan(), Source("replay", Path(record.path), paced=False))

    return build


def start(rig):
    setups = {name: device.configure(rig.settings[name]) for name, device in rig.devices.items()}
    for device in rig.devices.values():
        device.start()
    return setups


def play(device, setup, block=256):
    """The last read, and every channel's codes with NaN where none came."""
    buffer, blocks = np.empty(block * len(setup.inputs), setup.dtype), []
    while not (blocks and blocks[-1][0].finished):
        assert len(blocks) < 5000, "it never finished"
        read = device.read_into(buffer, 0.1)
        rows = buffer[: len(setup.inputs) * read.count].reshape(len(setup.inputs), read.count)
        blocks.append((read, rows.copy()))
    codes = np.full((len(setup.inputs), read.first_sample + read.count), np.nan)
    for each, rows in blocks:
        codes[:, each.first_sample : each.first_sample + each.count] = rows
    return read, codes


def test_a_replay_waits_for_arming_keeps_its_pace_and_rewinds_when_stopped(replay):
    with replay(Record("x.csv", (Trace("a", RAMP, 500.0, 0.0),))) as rig:
        setup, device = start(rig)["replay"], rig.devices["replay"]
        for _ in range(2):
            assert device.read_into(np.empty(10, np.int32), 5.0).count == 0
            armed_s = rig.clock.now()
            rig.announce_arming()
            last, codes = play(device, setup)
            assert codes.shape == (1, 1000)
            assert last.host_time_s - armed_s == pytest.approx(2.0, abs=0.002)
            device.stop()
            device.start()
    assert (rig.simulated, setup.simulated, rig.replay_of, rig.world) == (False, False, "x.csv", None)


@pytest.mark.parametrize("size", [0.0, 1e-12, 3e9])
def test_floats_keep_nine_digits_never_clip_and_blanks_are_lost_samples(replay, size):
    values = size * np.sin(RAMP)
    values[[0, 300, 301, 999]] = np.nan, np.inf, np.nan, np.nan
    with replay(Record("x.csv", (Trace("a", values, 1e4, 0.0, "m/s^2"),))) as rig:
        setup = start(rig)["replay"]
        rig.announce_arming()
        (codes,) = play(rig.devices["replay"], setup)[1]
    (own,) = setup.inputs
    expected = np.where(np.isfinite(values), values, np.nan)
    np.testing.assert_allclose(codes * own.volts_polynomial[1], expected, rtol=0, atol=1e-9 * size)
    assert own.clip_codes[0] < np.nanmin(codes) <= np.nanmax(codes) < own.clip_codes[1]
    assert (own.step_v, rig.recorded_units) == (0.0, {"a": "m/s^2"})


def test_each_rate_gets_a_device(replay):
    traces = tuple(
        Trace(name, RAMP, rate_hz, 0.0) for name, rate_hz in zip("abc", (1e4, 1e3, 1e4), strict=True)
    )
    with replay(Record("x.tdms", traces)) as rig:
        assert rig.channels == {"replay": ("a", "c"), "replay-2": ("b",)}
        assert [each.backplane for each in rig.settings.values()] == ["follower", "leader"]


def shot_record():
    """Two devices, whose traces start 10 and 20 ms before the trigger."""
    devices, traces = {}, []
    for name, model, rate_hz, start_s in (
        ("scope", PXIE_5160, 25e3, -0.01),
        ("cdaq", NI_9234, 25.6e3, -0.02),
    ):
        setup = setup_for(model, DeviceSettings(name, rate_hz, (InputSettings(2, 5.0),)))
        (own,) = setup.inputs
        codes = RAMP.astype(setup.dtype)
        traces.append(
            Trace(name[0], codes, rate_hz, start_s, "V", own.volts_polynomial, ((7, 3),), name, own)
        )
        devices[name] = RecordedDevice(setup)
    info = ShotInfo(1, datetime.now(UTC), "external", PlanText(), devices)
    return Record("shot.tdms", tuple(traces), simulated=True, shot=info)


def test_a_shot_file_keeps_its_codes_gaps_and_the_times_between_its_devices(replay):
    record = shot_record()
    with replay(record) as rig:
        setups = start(rig)
        rig.announce_arming()
        for trace in record.traces:
            setup = setups[trace.device]
            (codes,) = play(rig.devices[trace.device], setup)[1]
            np.testing.assert_array_equal(codes, np.where((RAMP >= 7) & (RAMP < 10), np.nan, RAMP))
            assert (setup.inputs, setup.dtype) == ((trace.input,), trace.samples.dtype)
    assert rig.simulated
    assert setups["cdaq"].delay_s - setups["scope"].delay_s == pytest.approx(0.01)


def test_time_zero_stands_in_for_an_external_line(replay):
    text = "channels: {s: {}, c: {}}\ntrigger: {external: rising, pre: 10 ms, post: 5 ms}"
    record = shot_record()
    with replay(record, parse_plan(PlanText("plan.yaml", text))) as rig:
        setups = start(rig)
        rig.announce_arming()
        for trace in record.traces:
            last, codes = play(rig.devices[trace.device], setups[trace.device])
            assert -setups[trace.device].delay_s - last.trigger_s == pytest.approx(trace.start_s)
            assert trace.start_s + codes.shape[1] / trace.rate_hz == pytest.approx(0.005, abs=1e-4)


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (Record("x.tdms", (Trace("a", RAMP, 1e3, 0.0),), damage="Its checksum differs."), "checksum differs"),
        (Record("x.tdms", (Trace("a", RAMP[:0], 1e3, 0.0),)), "no samples"),
    ],
)
def test_a_damaged_or_empty_recording_is_refused(replay, record, words):
    with pytest.raises(InputError, match=f"^x.tdms: .*{words}"), replay(record):
        pass


def test_the_drop_tower_recording_plays_with_its_own_peak(cases, recordings):
    source = Source("replay", recordings / "droptower_test014.lvm", paced=False)
    with build_rig(load_plan(cases / "drop-tower.yaml"), source) as rig:
        setup = start(rig)["replay"]
        rig.announce_arming()
        (codes,) = play(rig.devices["replay"], setup, block=4096)[1]
    assert rig.channels == {"replay": ("table",)}
    assert setup.rate_hz == pytest.approx(51_200, rel=1e-4)
    assert codes.max() * setup.inputs[0].volts_polynomial[1] == pytest.approx(38_292, rel=1e-3)


@pytest.mark.parametrize(("height", "shots", "safety"), [(2.0, 1, 0), (0.5, 0, 1)])
def test_microseconds_at_gigasamples_need_little_memory_and_are_kept_once(
    tmp_path, monkeypatch, height, shots, safety
):
    sizes, make_ring = [], stream.Ring

    def small_ring(channels, samples, block_samples, dtype):
        sizes.append(max(samples, block_samples))
        assert sizes[-1] <= 50_000
        return make_ring(channels, samples, block_samples, dtype)

    monkeypatch.setattr(stream, "Ring", small_ring)
    pulse = partial(made_up_recordings.half_sine, at_s=8e-6, height=height, width_s=1e-6)
    trigger = "level: 1 V, pre: 2 us, post: 6 us"
    played = made_up_recordings.play(tmp_path, 20e-6, pulse, trigger=trigger, rate_hz=2.5e9)
    assert (sizes, len(played.shots), len(played.safety)) == ([50_000], shots, safety)
    assert (played.shots + played.safety)[0][0] == pytest.approx(height, abs=0.01)
