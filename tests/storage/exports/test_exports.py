import csv
import errno
import json
import tracemalloc
from dataclasses import replace

import h5py
import numpy as np
import pytest
import pyuff
from numpy.testing import assert_allclose
from scipy.io import loadmat, wavfile

from daq_app.plan.model import Plan, PlanText
from daq_app.record import Record, Trace
from daq_app.signals import signals_of
from daq_app.storage.exports import export
from daq_app.storage.exports.selection import select
from daq_app.storage.records import open_record
from daq_app.storage.shots.sidecars import store_correction
from daq_app.storage.shots.writer import write_shot
from tests.storage.small_shots import PLAN, small_shot

SUFFIXES = [".csv", ".h5", ".mat", ".uff", ".wav"]
GAUGE = "p'1/µ"
# The small shot's codes count up at 0.1 mV each from 10 mV, through a gauge of 100 mV/MPa.
PRESSURE_MPA = (0.01 + 1e-4 * np.arange(200)) / 0.1
TIMES_S = -1e-4 + np.arange(200) * 1e-6
SLOW_V = [np.nan, 1e-3 + 1e-9, 2e-3 + 4e-9]


@pytest.fixture
def shot(tmp_path):
    path = tmp_path / "shot.tdms"
    write_shot(*small_shot(), path)
    return path


@pytest.fixture
def exported(daq, shot):
    def run(suffix, *options):
        out = shot.with_name(f"out{suffix}")
        result = daq("export", shot, "--out", out, *options)
        assert result.exit_code == 0, result.output
        return out

    return run


def export_traces(out, *traces):
    record = Record("made", traces)
    export(select(record, signals_of(record, Plan())), out)
    return out


def csv_columns(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {
            name: [float(cell or "nan") for cell in cells]
            for name, *cells in zip(*csv.reader(file), strict=True)
        }


def test_csv_gives_each_rate_its_own_time_column(exported):
    columns = csv_columns(exported(".csv"))
    time, slow_time = "time (SIMULATED) [s]", "time 2 (SIMULATED) [s]"
    assert list(columns) == [time, f"{GAUGE} [MPa]", "second [V]", slow_time, "slow [V]"]
    assert_allclose(columns[time], TIMES_S, atol=1e-15)
    assert_allclose(columns[f"{GAUGE} [MPa]"], PRESSURE_MPA)
    assert_allclose(columns[slow_time][:4], [*(-2e-5 + np.arange(3) / 51200), np.nan], atol=1e-10)
    assert_allclose(columns["slow [V]"][:4], [*SLOW_V, np.nan])


def test_hdf5(exported):
    with h5py.File(exported(".h5")) as file:
        gauge = file["p'1_µ"]
        assert (gauge.attrs["name"], gauge.attrs["unit"], file.attrs["simulated"]) == (GAUGE, "MPa", True)
        assert_allclose(gauge[:], PRESSURE_MPA)
        assert_allclose(gauge.dims[0][0][:], TIMES_S, atol=1e-15)
        assert_allclose(file["slow"][:], SLOW_V)
        assert file["slow"].dims[0][0].name == "/time_2"


def test_matlab(exported):
    file = loadmat(exported(".mat"), simplify_cells=True)
    about = file["info"]["channels"]["p_1"]
    assert (about["name"], about["unit"], file["info"]["simulated"]) == (GAUGE, "MPa", True)
    assert_allclose(file["p_1"], PRESSURE_MPA)
    assert_allclose(file[about["time"]], TIMES_S, atol=1e-15)
    assert_allclose(file["slow"], SLOW_V)


def test_uff(exported):
    gauge, slow, _ = pyuff.UFF(str(exported(".uff"))).read_sets()
    assert (gauge["id1"], gauge["id2"], gauge["ordinate_axis_units_lab"]) == (GAUGE, "SIMULATED", "MPa")
    assert_allclose(gauge["data"], PRESSURE_MPA)
    assert_allclose(gauge["x"], TIMES_S, atol=1e-15)
    assert_allclose(slow["data"], SLOW_V)
    assert slow["abscissa_inc"] == pytest.approx(1 / 51200, rel=1e-9)


def test_wav_says_how_it_is_scaled_and_gives_each_rate_a_file(exported):
    out = exported(".wav")
    rate_hz, frames = wavfile.read(out)
    assert (rate_hz, frames.shape) == (1_000_000, (200, 2))
    assert_allclose(frames[:, 0], PRESSURE_MPA, rtol=1e-7)
    comment = json.loads(out.read_bytes().partition(b"ICMT")[2][4:].partition(b"\0")[0])
    assert "1.0 is one unit" in comment["scaling"]
    assert (comment["channels"][0], comment["simulated"]) == ({"name": GAUGE, "unit": "MPa"}, True)
    rate_hz, frames = wavfile.read(out.with_name("out.slow.wav"))
    assert rate_hz == 51200
    assert_allclose(frames, SLOW_V, rtol=1e-7)


@pytest.mark.parametrize("suffix", [".csv", ".uff", ".wav"])
def test_an_export_reads_back_still_simulated(exported, suffix):
    record = open_record(exported(suffix))
    trace = record.traces[0]
    assert (record.simulated, record.damage) == (True, "")
    assert (trace.name, trace.unit, trace.rate_hz, trace.start_s) == (GAUGE, "MPa", 1e6, -1e-4)
    assert_allclose(trace.values(), PRESSURE_MPA, rtol=1e-7)


def test_channels_and_window_with_both_its_limits(exported):
    columns = csv_columns(
        exported(".csv", "--channels", f"SECOND, {GAUGE}", "--from", "-3 us", "--to", "2e-6")
    )
    times, second, gauge = columns.values()
    assert times == [-3e-6, -2e-6, -1e-6, 0, 1e-6, 2e-6]
    assert_allclose(second, 0.01 - 1e-4 * np.arange(97, 103), atol=1e-15)
    assert_allclose(gauge, PRESSURE_MPA[97:103])


def test_a_correction_is_applied_and_a_plan_overrides_it(exported, shot):
    store_correction(shot, PlanText("right.yaml", PLAN.replace("100 mV/MPa", "50 mV/MPa")), [])
    assert_allclose(csv_columns(exported(".csv"))[f"{GAUGE} [MPa]"], 2 * PRESSURE_MPA)
    plan = shot.with_name("other.yaml")
    plan.write_text(PLAN.replace("unit: MPa", "unit: kPa"), encoding="utf-8")
    assert_allclose(csv_columns(exported(".csv", "--plan", plan))[f"{GAUGE} [kPa]"], 1000 * PRESSURE_MPA)


def test_a_damaged_shot_is_said_to_be_so_in_the_export(daq, shot):
    data = bytearray(shot.read_bytes())
    data[data.index(np.arange(100, 110, dtype="<i2").tobytes())] ^= 1
    shot.write_bytes(data)
    result = daq("export", shot, "--out", shot.with_suffix(".csv"))
    assert "marked as damaged" in result.stderr
    assert open_record(shot.with_suffix(".csv")).damage


def test_awkward_names_stay_text_and_stay_apart(tmp_path):
    names = ["=1+1", "a;@b", "time", "圧力", "压力", "end", "a/b", "a_b"]
    traces = [Trace(name, np.full(2, float(n)), 10.0, 0.0, "V") for n, name in enumerate(names)]
    assert list(csv_columns(export_traces(tmp_path / "x.csv", *traces)))[1:3] == ["'=1+1 [V]", "a;'@b [V]"]
    with h5py.File(export_traces(tmp_path / "x.h5", *traces)) as file:
        found = {data.attrs["name"]: data[0] for data in file.values() if "name" in data.attrs}
    assert found == {name: n for n, name in enumerate(names)}
    file = loadmat(export_traces(tmp_path / "x.mat", *traces), simplify_cells=True)
    assert {about["name"]: file[key][0] for key, about in file["info"]["channels"].items()} == found
    assert [s["id1"] for s in pyuff.UFF(str(export_traces(tmp_path / "x.uff", *traces))).read_sets()] == names


def test_a_name_cannot_lead_out_of_the_folder(tmp_path):
    trace = Trace("p", np.ones(2), 10.0, 0.0)
    export_traces(tmp_path / "out" / "x.wav", trace, replace(trace, name="../../up", rate_hz=20.0))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["out", "x._.._up.wav", "x.wav"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_long_record_is_never_held_whole(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr("daq_app.storage.exports.selection._BLOCK_SAMPLES", 300)
    trace = Trace("p", np.arange(60_000, dtype=np.int32), 1e6, 0.0)
    tracemalloc.start()
    try:
        out = export_traces(tmp_path / f"x{suffix}", trace)
        assert tracemalloc.get_traced_memory()[1] < 8 * len(trace.samples) / 2
    finally:
        tracemalloc.stop()
    readers = {".h5": lambda: h5py.File(out)["p"][:], ".mat": lambda: loadmat(out)["p"].ravel()}
    assert np.array_equal(readers.get(suffix, lambda: open_record(out).traces[0].values())(), trace.samples)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "shot.tdms"], "suffix chooses the format"),
        (["--out", "x.csv", "--channels", "p9"], "no channel 'p9'"),
        (["--out", "x.csv", "--from", "1 s"], "no sample in that window"),
        (["--out", "x.csv", "--from", "2 us", "--to", "1 us"], "must come before"),
        (["--out", "x.csv", "--to", "1 V"], "--to"),
        (["--out", "shot.tdms/x.csv"], "cannot be made"),
    ],
)
def test_bad_input_writes_nothing(daq, shot, monkeypatch, options, message):
    monkeypatch.chdir(shot.parent)
    result = daq("export", shot, *options)
    assert (result.exit_code, message in result.stderr) == (2, True), result.output
    assert list(shot.parent.iterdir()) == [shot]


def test_neither_the_source_nor_a_shot_is_overwritten(daq, exported, shot):
    source, disguised = exported(".csv"), shot.rename(shot.with_name("shot.h5"))
    for out in (source, disguised):
        before = out.read_bytes()
        assert "never overwritten" in daq("export", source, "--out", out).stderr
        assert out.read_bytes() == before


def test_a_full_disk_leaves_the_earlier_export(daq, exported, shot, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "full")

    out = exported(".csv")
    before = out.read_bytes()
    monkeypatch.setattr("os.fsync", full)
    result = daq("export", shot, "--out", out, "--channels", "slow")
    assert (result.exit_code, out.read_bytes()) == (1, before)
    assert set(shot.parent.iterdir()) == {shot, out}
