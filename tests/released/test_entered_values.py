"""Every release must open the files in entered-values/, which must never be changed or made again.

The shot is the example `blast-trial`, simulated with 1500 g. Its side file holds values from `daq set`.
"""

import hashlib
import shutil
from pathlib import Path

import pytest
from nptdms import TdmsFile

from daq_app import api


def test_the_shot_opens_with_its_entered_and_its_later_values(tmp_path):
    shutil.copytree(Path(__file__).parent / "entered-values", tmp_path, dirs_exist_ok=True)
    shot, notes = sorted(tmp_path.glob("blast-trial*"))
    assert [hashlib.sha256(path.read_bytes()).hexdigest() for path in (shot, notes)] == [
        "20aa6f3143222890b112ffdc5083ed80ad1b4ae67450a577cab9f514999f3a1b",
        "c2665e1e15874778f440235e987c20d3b86165782476c10dfea1d0e833f82d83",
    ]
    found = api.analyze(shot)
    assert [found["fields"][key] for key in ("lot", "operator", "method.mass")] == ["B7", "Lee 雪", "1500 g"]
    assert [each["was"] for each in found["set_afterwards"]] == ["007", "", "[7 m, 0 m, 0 m]"]
    assert (found["simulated"], found["conformity"]) == (True, "pass")
    (series,) = api.series_by(tmp_path, "channels.p7m.distance")
    assert series["group"] == {"channels.p7m.distance": "7.02 m"}
    for channel in TdmsFile.read(shot)["dsa"].channels():
        assert found["channels"][channel.name]["max"] == pytest.approx(channel[:].max())
    assert abs(found["channels"]["p4m"]["results"]["best_difference"]["value"]) < 5  # per cent; 31 with 1 kg
