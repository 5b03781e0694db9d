"""The whole path from blocks to shot files, on recordings whose every sample is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.streaming import sizing
from daq_app.evaluation.shot import evaluate_record
from daq_app.storage.shots.reader import read_shot
from tests.acquisition import expected_crossings
from tests.acquisition.recording import job_for, wait_until

RATE_HZ = 500  # ten samples to a block


def replay(folder, columns, trigger):
    recording = folder / "signal.csv"
    rows = [f"{n / RATE_HZ},{a},{b}" for n, (a, b) in enumerate(zip(*columns, strict=True))]
    recording.write_text("\n".join(["time [s],a [V],b [V]", *rows]))
    plan = f"format: 1\nname: t\nchannels:\n  a: {{unit: V}}\n  b: {{unit: V}}\ntrigger: {{{trigger}}}\n"
    with Recorder(job_for(plan, folder / "out", source=Source("replay", recording, paced=False))) as recorder:
        recorder.arm()
        wait_until(lambda: recorder.status().finished)
        return [read_shot(shot.path) for shot in recorder.saved_shots()], recorder.status()


@settings(max_examples=30)
@given(
    pulses=st.lists(st.tuples(st.integers(0, 1), st.integers(0, 399), st.integers(1, 14)), max_size=7),
    pre=st.integers(1, 35),
    post=st.integers(1, 35),
    hold_off=st.integers(0, 60),
    least=st.sampled_from([1, 1, 3, 12]),
)
def test_each_shot_holds_exactly_the_samples_around_its_crossing(
    tmp_path_factory, pulses, pre, post, hold_off, least
):
    columns = np.arange(450) * np.array([[1e-3], [-1e-3]])  # no two samples are alike
    for channel, first, length in pulses:
        columns[channel, first : first + length] += 5
    times = (
        f"pre: {2 * pre} ms, post: {2 * post} ms, hold_off: {2 * hold_off} ms, min_duration: {2 * least} ms"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sizing, "_SLACK_LIMITS_S", (0.05, 0.05))  # so that the ring wraps many times
        shots, _ = replay(tmp_path_factory.mktemp("t"), columns, f"channel: [a, b], level: 2 V, {times}")

    expected, earliest = [], pre
    for index in sorted(
        i for column in columns for i in expected_crossings.firings(column, "rising", (2,), 0, least)
    ):
        if index >= earliest:
            expected.append(index)
            earliest = index + max(post, hold_off)
    assert len(shots) == len(expected)
    for shot, index in zip(shots, expected, strict=True):
        for trace, column in zip(shot.traces, columns, strict=True):
            np.testing.assert_allclose(trace.values(), column[index - pre : index + post], atol=1e-6)
            assert trace.start_s == pytest.approx(-pre / RATE_HZ)
        assert not shot.simulated
        assert shot.shot.replay_of.endswith("signal.csv")


def test_a_crossing_before_the_pretrigger_is_full_gives_no_padded_shot(tmp_path):
    a = np.zeros(100)
    a[19:22] = 5
    shots, status = replay(tmp_path, (a, 0 * a), "channel: a, level: 2 V, pre: 40 ms, post: 20 ms")
    assert shots == []
    assert "whole pre-trigger" in status.failure


def test_a_record_that_outlasts_the_recording_is_saved_and_said_to_be_short(tmp_path):
    a = np.zeros(100)
    a[90:92] = 5
    (shot,), _ = replay(tmp_path, (a, 0 * a), "channel: a, level: 2 V, pre: 40 ms, post: 100 ms")
    assert len(shot.traces[0].samples) == 30
    assert "shorter than planned" in shot.shot.partial
    (reason,) = [
        flag.reason for flag in evaluate_record(shot).results.channels["a"].flags if flag.code == "partial"
    ]
    assert reason.count("shorter than planned") == 1
