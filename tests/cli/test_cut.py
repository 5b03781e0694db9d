"""`daq cut` after its recorder has stopped."""

import errno
import json

import pytest

from daq_app import api
from daq_app.acquisition.saving import saver
from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.log import read_events
from daq_app.storage.shots.reader import find_damage
from tests.acquisition.plans import one_device

STORAGE = "storage: {continuous: 5 MB, fallback: spare, copy_to: copies}"


@pytest.fixture
def missed(tmp_path, monkeypatch):
    """The folder of a run whose trigger never fired. The run began in the plan's folder, which is left."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.yaml").write_text(one_device({"level: 1 V": "level: 9 V"}, STORAGE))
    with pytest.raises(api.RunError, match="No trigger"):
        api.record(api.load_plan("plan.yaml"), "out", simulate=True, timeout_s=0.5)
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    return tmp_path / "out"


def fill_disk(monkeypatch, under):
    write_shot = saver.write_shot

    def write(record, plan, path, *more):
        if path.is_relative_to(under):
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_shot(record, plan, path, *more)

    monkeypatch.setattr(saver, "write_shot", write)


def test_the_shot_is_logged_and_copied(daq, missed, tmp_path):
    logged = len(read_events(missed))
    outcome = daq("cut", missed)
    (path,) = shot_files(missed)
    assert (outcome.exit_code, outcome.stdout, outcome.stderr) == (0, f"Saved {path}\n", "")
    assert (tmp_path / "copies" / path.name).read_bytes() == path.read_bytes()
    saved, copied = read_events(missed)[logged:]
    assert (saved["event"], saved["shot"], saved["cause"], copied["event"]) == ("saved", 1, "cut", "copied")


def test_a_full_disk_sends_it_to_the_fallback(daq, missed, tmp_path, monkeypatch):
    fill_disk(monkeypatch, missed)
    outcome = daq("cut", missed, "--json")
    (path,) = (tmp_path / "spare").rglob("*.tdms")
    assert json.loads(outcome.stdout) == {"file": str(path)}
    assert not find_damage(path)
    assert "No space left on device" in outcome.stderr


def test_with_no_disk_it_fails_and_can_be_tried_again(daq, missed, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        fill_disk(patch, tmp_path.anchor)
        outcome = daq("cut", missed)
    assert outcome.exit_code == 1
    assert f"could not be saved ({missed}: No space left on device" in outcome.stderr
    assert daq("cut", missed).exit_code == 0
    assert [path.name for path in shot_files(missed)] == ["one-simulated-0001.tdms"]


def test_the_newest_is_kept_though_the_clock_was_set_back(tmp_path, daq):
    future = tmp_path / "out" / "continuous" / "29990101T000000000000-0000001.spool"
    future.mkdir(parents=True)
    (future / "0-0.raw").write_bytes(bytes(450_000))
    (tmp_path / "plan.yaml").write_text(
        one_device({"level: 1 V": "level: 9 V"}, "storage: {continuous: 0.6 MB}")
    )
    with pytest.raises(api.RunError, match="No trigger"):
        api.record(api.load_plan(tmp_path / "plan.yaml"), tmp_path / "out", simulate=True, timeout_s=1.5)
    assert not future.exists()
    assert (
        api.analyze(json.loads(daq("cut", tmp_path / "out", "--json").stdout)["file"])["channels"]["a"]["max"]
        > 3.5
    )
