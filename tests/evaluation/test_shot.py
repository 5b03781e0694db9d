import io
import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from daq_app.evaluation.shot import (
    evaluate_file,
    evaluate_record,
    evaluate_unsaved,
    finish_saved,
    parse_plan_cached,
)
from daq_app.plan_files.reader import load_plan
from daq_app.report.terminal import print_results
from daq_app.storage.records import open_record
from daq_app.storage.shots import sidecars
from daq_app.storage.shots.reader import read_shot
from daq_app.storage.shots.writer import write_shot
from tests.evaluation.shots import PLAN, flip_a_bit, save_shot


def peak_of(found, channel="p"):
    return found["channels"][channel]["results"]["peak"]["value"]


@pytest.fixture
def shot(tmp_path):
    return save_shot(tmp_path, 1, 20)


@pytest.fixture
def right_plan(tmp_path):
    path = tmp_path / "right.yaml"
    path.write_text(PLAN.replace("100 mV", "80 mV"))
    return path


def test_the_shape_of_a_shots_json(ask, shot):
    found = ask("analyze", shot)
    channel = found["channels"]["p"]
    assert [found[key] for key in ("format", "file", "simulated", "lost_samples")] == [1, str(shot), False, 0]
    described = [channel[key] for key in ("unit", "rate_hz", "samples", "start_s", "max", "min", "flags")]
    assert described == ["MPa", 1e6, 2000, -1e-3, pytest.approx(20), pytest.approx(-0.001), []]
    assert channel["results"]["arrival"]["value"] == pytest.approx(150e-6)
    assert channel["results"]["peak"]["dof"] is None
    assert channel["results"]["peak"].keys() == {"value", "unit", "u", "k", "U", "dof", "budget"}


def test_the_terminal(daq, tmp_path):
    shot = save_shot(tmp_path, 1, 20, simulated=True, label="[bold]:smile:\x1b[2J", partial="cut")
    heading, *lines = daq("analyze", shot).stdout.splitlines()
    text = "\n".join(lines)
    assert heading.startswith("SIMULATED")
    assert "20.00 ± 0.78 MPa (k = 1.96)" in text
    assert "[bold]:smile:" in text
    assert "\x1b" not in text
    assert re.search(r"Impulse +6.00 ± 0.24 MPa·ms", text)
    assert max(map(len, lines)) <= 80


def test_the_quick_look_shows_a_replay_and_the_headline_results_that_fit(ask, tmp_path):
    shot, printed = save_shot(tmp_path, 1, 20, replay_of="old.lvm"), io.StringIO()
    print_results(evaluate_file(shot).results, printed, brief=True)
    heading, *lines = printed.getvalue().splitlines()
    assert heading.startswith("REPLAY")
    assert "old.lvm" in ask("analyze", shot)["flag_reasons"]["replayed"]
    assert any(re.match(r"Channel +Arrival +Rise time +Width", line) for line in lines)
    assert max(map(len, lines)) <= 80


def test_a_shot_after_the_warm_up_loads_no_further_module(tmp_path):
    script = (
        "import sys, pathlib; from daq_app.plan_files.reader import load_plan;"
        "from daq_app.evaluation import shot;"
        "shot.warm_up(load_plan(pathlib.Path(sys.argv[1]))); loaded = set(sys.modules);"
        "shot.evaluate_file(sys.argv[2], store=True); sys.exit(str(set(sys.modules) - loaded or '') or None)"
    )
    (tmp_path / "plan.yaml").write_text(PLAN)
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "plan.yaml", save_shot(tmp_path, 1, 20)], check=True
    )


def test_faults_of_the_record_reach_the_channel(ask, tmp_path):
    shot = save_shot(tmp_path, 1, 20, input_faults={"p": "open"}, partial="the power failed.")
    flip_a_bit(shot)
    channel = ask("analyze", shot)["channels"]["p"]
    assert (channel["flags"], channel["quality"]) == (["damaged", "partial", "input-fault"], "bad")


def test_a_correction_is_kept_told_and_undone(ask, shot, right_plan, tmp_path):
    before = shot.read_bytes()
    assert peak_of(ask("series", tmp_path)) == pytest.approx(20)
    corrected = ask("analyze", shot, "--plan", right_plan)
    assert corrected["changes"] == [
        {"key": "sensors.P1.sensitivity", "old": "100 mV/MPa", "new": "80 mV/MPa"}
    ]
    right_plan.unlink()
    for found in (corrected, ask("analyze", shot), ask("series", tmp_path)):
        assert peak_of(found) == pytest.approx(25)
        assert "100 mV/MPa to 80 mV/MPa" in found["flag_reasons"]["corrected"]
    original = ask("analyze", shot, "--as-recorded")
    assert (peak_of(original), original["flags"]) == (pytest.approx(20), ["uncorrected"])
    assert ask("analyze", shot, "--undo")["flags"] == []
    assert peak_of(ask("series", tmp_path)) == pytest.approx(20)
    assert shot.read_bytes() == before


def test_the_shots_own_plan_is_no_correction(ask, shot, right_plan):
    ask("analyze", shot, "--plan", right_plan)
    right_plan.write_text(f"# the same\n{PLAN}")
    assert ask("analyze", shot, "--plan", right_plan)["flags"] == []
    assert sidecars.read_annotations(shot).correction is None


def test_a_plan_for_a_series_serves_once(ask, shot, right_plan, tmp_path):
    assert peak_of(ask("series", tmp_path, "--plan", right_plan)) == pytest.approx(25)
    assert peak_of(ask("series", tmp_path)) == pytest.approx(20)


def test_notes_added_later_join_the_shots_own(ask, tmp_path):
    shot = save_shot(tmp_path, 1, 20, notes="windy")
    sidecars.add_note(shot, "câble usé")
    assert ask("analyze", shot)["notes"] == "windy\ncâble usé"


def test_one_bad_file_does_not_hold_up_the_rest(daq, shot, tmp_path):
    outcome = daq("analyze", tmp_path / "none.tdms", shot, "--json")
    assert (outcome.exit_code, peak_of(json.loads(outcome.stdout))) == (2, pytest.approx(20))
    assert "none.tdms" in outcome.stderr


def test_a_shock_calibration_pulse_from_ptb(ask, recordings):
    found = ask("analyze", recordings / "ptb_shock_input.txt", "--rate", "10 MS/s")
    (channel,) = found["channels"].values()
    peak, rise, width = (channel["results"][name]["value"] for name in ("peak", "rise_time", "width"))
    assert peak == pytest.approx(0.08459, abs=5e-6)
    assert (rise, width) == pytest.approx((30.99e-6, 33.59e-6), abs=0.01e-6)


def test_a_drop_tower_whole_and_cut(recordings, cases):
    plan, record = load_plan(cases / "drop-tower.yaml"), open_record(recordings / "droptower_test014.lvm")
    trace = record.traces[0]
    trigger = int((trace.values() > 5000).argmax())
    cut = replace(record, traces=(replace(trace, samples=trace.samples[trigger - 1024 : trigger + 4096]),))
    for each in (record, cut):
        peak = evaluate_record(each, plan).results.channels["table"].results["peak"]
        assert peak.value == pytest.approx(38_292, abs=1.5)
        assert peak.budget[0].u == pytest.approx(0.025 * peak.value)


@pytest.mark.parametrize(
    ("name", "peak"),
    [
        ("shocktube_case1.csv", 1.68),
        ("tek_tds2022c.csv", 5.18),
        ("living_room_ir.wav", 0.96),
        ("daqmx_raw1.tdms", None),
    ],
)
def test_real_steps_pulses_and_noise(ask, recordings, name, peak):
    channel = next(iter(ask("analyze", recordings / name)["channels"].values()))
    assert channel["results"].get("peak", {}).get("value") == pytest.approx(peak, abs=0.02)


def test_checking_a_plan_loads_neither_scipy_nor_gtc():
    script = "import sys, daq_app.methods.pulse; sys.exit('scipy' in sys.modules or 'GTC' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2]).returncode == 0


def test_results_from_before_the_sync_serve_only_for_the_same_file_with_no_annotations(tmp_path):
    def early(folder, peak_mpa):
        folder.mkdir()
        record, written = read_shot(save_shot(folder, 1, peak_mpa)), []
        write_shot(record, parse_plan_cached(record.shot.plan), path, written.append)
        return evaluate_unsaved(written[0])

    path = tmp_path / "bench-0001.tdms"
    of_a_failed_attempt = early(tmp_path / "failed", 10)
    path.unlink()
    own = early(tmp_path / "saved", 20)
    assert finish_saved(path, of_a_failed_attempt).results.channels["p"].results[
        "peak"
    ].value == pytest.approx(20)
    assert finish_saved(path, own) is own
    assert not own.record.traces[0].samples.flags.writeable
    sidecars.add_note(path, "wet")
    assert finish_saved(path, own).results.fields["notes"] == "wet"
