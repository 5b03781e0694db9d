import json

import numpy as np
import pytest

from daq_app.storage.records import open_record
from daq_app.units import standard_unit


def test_every_public_recording_reads_to_its_answers(recordings):
    answers = json.loads((recordings / "answers.json").read_text(encoding="utf-8"))
    assert answers
    for name, answer in answers.items():
        rate_hz = None if answer["holds_rate"] else answer["channels"][0]["rate_hz"]
        record = open_record(recordings / name, rate_hz)
        assert not record.damage
        assert not record.simulated
        for trace, known in zip(record.traces, answer["channels"], strict=True):
            assert (trace.name, trace.unit) == (known["name"] or "channel 1", known["unit"] or ""), name
            found = (
                len(trace.samples),
                trace.rate_hz,
                trace.start_s,
                np.max(trace.values()),
                np.min(trace.values()),
            )
            wanted = [known[key] or 0 for key in ("samples", "rate_hz", "start_s", "max", "min")]
            assert found == pytest.approx(wanted, rel=1e-9, abs=1e-15), name


def test_columns_with_a_placeholder_step_are_left_out_with_a_remark(recordings):
    (remark,) = open_record(recordings / "droptower_test014.lvm").remarks
    assert "Untitled 3" in remark
    assert "placeholder" in remark


def test_every_public_file_of_an_instrument_reads_to_its_answers(recordings):
    folder = recordings.with_name("formats")
    if not folder.exists():
        pytest.skip("The public files of instruments are absent.")
    for name, answer in json.loads((folder / "answers.json").read_text(encoding="utf-8")).items():
        record = open_record(folder / name)
        assert not record.damage
        for trace, known in zip(record.traces, answer["channels"], strict=True):
            assert known["name"] in (trace.name, f"{trace.name}/{trace.unit}"), name
            assert known["unit"] in (None, standard_unit(trace.unit)), name
            assert len(trace.samples) == known["samples"], name
            assert len(trace.samples) - trace.lost_samples == known.get("stored_samples", known["samples"])
            found = trace.rate_hz, np.nanmax(trace.values()), np.nanmin(trace.values())
            assert found == pytest.approx([known[key] for key in ("rate_hz", "max", "min")], rel=1e-6), name
            assert trace.start_s == pytest.approx(known["start_s"], abs=0.01 / trace.rate_hz), name
