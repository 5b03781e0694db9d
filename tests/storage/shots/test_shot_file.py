from dataclasses import replace

import numpy as np
import pytest
from nptdms import TdmsFile

from daq_app.errors import InputError
from daq_app.storage.shots import properties
from daq_app.storage.shots.layout import is_shot_file
from daq_app.storage.shots.reader import find_damage, read_shot
from daq_app.storage.shots.writer import write_shot
from tests.storage.small_shots import small_shot


@pytest.fixture
def shot(tmp_path):
    path = tmp_path / "bench-0001.tdms"
    write_shot(*small_shot(), path)
    return path


def test_plain_nptdms_reads_engineering_units_and_time(shot):
    tdms = TdmsFile.read(shot)
    pressure = tdms["scope"]["p'1/µ"]
    assert pressure.properties["unit_string"] == "MPa"
    assert pressure.raw_data.dtype == np.int16
    np.testing.assert_allclose(pressure[:], (0.01 + 1e-4 * np.arange(200)) / 0.1)
    np.testing.assert_allclose(pressure.time_track(), (np.arange(200) - 100) * 1e-6, atol=1e-12)
    assert abs(pressure.time_track(True)[100] - np.datetime64("2026-03-04T05:06:07.890")) <= np.timedelta64(
        2, "us"
    )
    np.testing.assert_allclose(tdms["cdaq"]["slow"][:], [0, 1e-3 + 1e-9, 2e-3 + 4e-9], rtol=1e-12)
    assert tdms.properties["daq_simulated"]
    assert not tdms.file_status.incomplete_final_segment


def test_everything_written_is_read_back(shot):
    written, _ = small_shot()
    read = read_shot(shot)
    assert replace(read.shot, program="", checksum="") == written.shot
    assert (read.simulated, read.damage) == (True, "")
    for ours, theirs in zip(read.traces, written.traces, strict=True):
        np.testing.assert_array_equal(ours.samples, theirs.samples)
        assert replace(ours, samples=None) == replace(theirs, samples=None)


def test_a_shot_is_never_overwritten(shot):
    before = shot.read_bytes()
    with pytest.raises(FileExistsError):
        write_shot(*small_shot(samples=10), shot)
    assert shot.read_bytes() == before
    assert list(shot.parent.iterdir()) == [shot]


def test_a_flipped_bit_is_found_wherever_it_falls(shot):
    whole = shot.read_bytes()
    rng = np.random.default_rng(1)
    for place in [*range(140), *rng.integers(len(whole), size=250)]:
        changed = bytearray(whole)
        changed[place] ^= 1 << rng.integers(8)
        shot.write_bytes(changed)
        assert is_shot_file(shot)
        assert find_damage(shot), place
        try:
            said = read_shot(shot).damage
        except InputError as error:
            said = str(error)
        assert said, place


def test_a_cut_file_gives_what_remains_and_marks_the_rest_missing(shot):
    shot.write_bytes(shot.read_bytes()[: -12 - 101])
    record = read_shot(shot)
    assert "cut short" in record.damage
    assert [trace.gaps for trace in record.traces] == [(), ((149, 51),), ((0, 3),)]
    np.testing.assert_array_equal(record.traces[1].samples[:149], -np.arange(149))


def test_a_later_format_asks_for_a_later_program(tmp_path, monkeypatch):
    record, plan = small_shot()
    entered = replace(record.shot, plan=replace(record.shot.plan, entered=(("lot", "007"),)))
    write_shot(replace(record, shot=entered), plan, tmp_path / "a.tdms")
    write_shot(record, plan, tmp_path / "plain.tdms")
    assert read_shot(tmp_path / "a.tdms").shot.plan == entered.plan
    monkeypatch.setattr(properties, "FORMAT", 1)  # as in a release that knows no entered values
    assert read_shot(tmp_path / "plain.tdms").shot.plan == record.shot.plan
    with pytest.raises(InputError, match="Install that or later"):
        read_shot(tmp_path / "a.tdms")
