import hashlib
import os
import re

import pytest

from daq_app import __version__
from daq_app.evaluation.series import evaluate_series
from daq_app.evaluation.shot import evaluate_file
from daq_app.methods.common.registry import find_method
from daq_app.plan.model import PlanText
from daq_app.plan_files.reader import load_plan, parse_plan
from daq_app.report.documents import write_report
from daq_app.storage.shots import sidecars
from daq_app.storage.shots.reader import read_shot_info
from tests.acquisition.recording import record
from tests.conftest import ROOT
from tests.report.documents.reading import html_of, pages_of, plan_text, save_shot

NO_FURTHER_METHOD = ("sensors", "three-recorders", "pulse")
EXAMPLES = [path for path in sorted((ROOT / "config").glob("*.yaml")) if path.stem not in NO_FURTHER_METHOD]


def row_of(page, *start):
    return next(row for row in page.rows if tuple(row[: len(start)]) == start)


def test_a_shot_tells_what_was_measured_and_how(tmp_path):
    shot = save_shot(tmp_path, 7, label="lot A", notes="dry", overrides=("rate too low",))
    sidecars.add_note(shot, "the cable was wet")
    page = html_of(shot, tmp_path)

    assert re.fullmatch(r"20\.0\d ± 0\.\d\d MPa \(k = 1\.96\)", row_of(page, "near")[1])
    assert row_of(page, "sensor")[1:3] == ["0.30 MPa", "normal"]  # 3 % of 20 MPa, over k = 2
    assert row_of(page, "d0")[1:5] == ["PXIe-5160", "PXI1Slot2", "1F2E3D", "2026-01-02"]
    assert row_of(page, "near", "d0")[2:5] == ["0", "±5 V", "DC"]
    assert row_of(page, "P1", "0042")[2:] == ["expanded 3 % (k = 2)", "2024-05-06", "2025-05-06, overdue"]
    assert row_of(page, shot.name)[1:] == [read_shot_info(shot)[0].checksum, "intact"]
    for words in ("shot 7", "2026-03-04 05:06:07 UTC", "lot A", "dry", "the cable was wet", "rate too low"):
        assert words in page.text
    assert {"Pulse [MPa]", "Whole record [MPa]", "peak", "arrival", "good"} <= set(map(str.strip, page.texts))
    assert f"daq {__version__}" in page.text
    assert "SIMULATED" not in page.text


def test_a_clipped_peak_is_a_bound_and_the_first_page_says_why(tmp_path):
    write_report(save_shot(tmp_path, peak_mpa=40), tmp_path / "r.pdf")
    pages = pages_of(tmp_path / "r.pdf")
    assert "BAD" in pages[0]
    assert "≥ 32.70 MPa" in pages[0]
    assert "lower bound" in pages[0]
    assert "Not found" in " ".join(pages)
    assert not any("SIMULATED" in page for page in pages)


def test_every_page_of_24_simulated_channels_is_marked(tmp_path):
    names = [f"gauge_{n}" for n in range(24)]
    write_report(save_shot(tmp_path, names=names, simulated=True), tmp_path / "r.pdf")
    pages = pages_of(tmp_path / "r.pdf")
    assert len(pages) > 6
    assert all("SIMULATED" in page for page in pages)
    assert all(f"{name} 20.0" in pages[0] for name in names)


def test_a_series_names_exclusions_corrections_and_each_set_up(tmp_path):
    shots = [save_shot(tmp_path / "s", n, peak_mpa=peak) for n, peak in enumerate((10, 20, 30, 40), 1)]
    sidecars.exclude(shots[3], "the gauge moved")
    sidecars.add_note(shots[0], "first light")
    sidecars.store_correction(shots[2], PlanText("new.yaml", plan_text().replace("100 mV", "200 mV")), [])
    page = html_of(tmp_path / "s", tmp_path)

    assert row_of(page, "near")[1].startswith("15 ±")  # of 10, 20 and 30/2
    assert "3, and 1 left out" in page.text
    assert row_of(page, shots[3].name)[2] == "intact; left out: the gauge moved"
    assert row_of(page, "sensors.P1.sensitivity")[1:] == ["100 mV/MPa", "200 mV/MPa", "shot 3"]
    assert row_of(page, "P1", "W138", "0042", "100 mV/MPa")[-1] == "shots 1 and 2"
    assert "first light" in page.text


def test_another_plan_shows_the_old_and_the_new_result_and_leaves_the_shot_alone(tmp_path):
    shot = save_shot(tmp_path / "s")
    plan = parse_plan(PlanText("new.yaml", plan_text().replace("100 mV", "200 mV")))
    _, before, after = row_of(html_of(shot, tmp_path, plan=plan), "near best peak")
    assert (before[:4], after[:4]) == ("20.0", "10.0")
    assert list(shot.parent.iterdir()) == [shot]


@pytest.mark.parametrize("in_series", [False, True])
def test_damage_shows_even_behind_stored_results(tmp_path, in_series):
    shot = save_shot(tmp_path / "s")
    html_of(shot.parent, tmp_path)
    before, content = shot.stat(), bytearray(shot.read_bytes())
    content[-10] ^= 1
    with shot.open("r+b") as file:
        file.write(content)
    os.utime(shot, ns=(before.st_atime_ns, before.st_mtime_ns))

    page = html_of(shot.parent if in_series else shot, tmp_path)
    assert ("div", {"class": "banner bad"}) in page.tags
    assert row_of(page, shot.name)[2].startswith("damaged")


def test_a_shot_saved_while_the_report_is_made_counts_everywhere_or_nowhere(tmp_path):
    folder = save_shot(tmp_path / "s").parent
    late = []

    def progress(fraction, text):
        if text.endswith(".tdms") and not late:
            late.append(save_shot(folder, 2))

    page = html_of(folder, tmp_path, progress=progress)
    assert "series of 2 shots" in page.text
    assert row_of(page, late[0].name)


def test_a_qualification_gives_its_verdicts_first(tmp_path, cases):
    table = cases / "qualification-rounds.csv"
    page = html_of(table, tmp_path, plan=load_plan(cases / "qualification.yaml"))
    assert page.text.index("FAIL The test's verdict is fail: g2") < page.text.index("Source")
    assert row_of(page, "g1", "pass")
    assert "bias" in row_of(page, "g2", "fail")[2]
    assert row_of(page, table.name)[1] == f"sha256:{hashlib.sha256(table.read_bytes()).hexdigest()}"


def test_a_certificate_has_a_page_to_itself(tmp_path, cases):
    write_report(cases / "rod-peaks.csv", tmp_path / "r.pdf", load_plan(cases / "rod-calibration.yaml"))
    (page,) = (page for page in pages_of(tmp_path / "r.pdf") if "Shock sensitivity" in page)
    assert page.startswith("Certificate of shock calibration")
    assert "Approved by" in page
    assert "Results of the test" not in page


def test_many_rows_of_24_channels_are_all_listed_in_tables_that_fit(tmp_path):
    names = [f"p{n}" for n in range(24)]
    rows = [f"s{shot}," + ",".join(str(100 + shot % 7 + n) for n in range(24)) for shot in range(100)]
    table = tmp_path / "peaks.csv"
    table.write_text("\n".join(["shot," + ",".join(f"{name} [MPa]" for name in names), *rows]))
    page = html_of(table, tmp_path)
    assert page.text.rindex("Uncertainty budgets") < page.text.index("s99")
    heads = [row[1:] for row in page.rows if row[0] == "shot"]
    assert [name for head in heads for name in head] == names
    assert max(map(len, heads)) <= 12
    assert sum(row[0] == "s99" for row in page.rows) == len(heads)


def test_a_real_recording(tmp_path, recordings, cases):
    page = html_of(recordings / "droptower_test014.lvm", tmp_path, plan=load_plan(cases / "drop-tower.yaml"))
    assert row_of(page, "table")[1].startswith("38300 ±")
    assert row_of(page, "table", "Acceleration_0")[-1] == "51.2 kS/s"


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_shows_all_that_its_method_found(tmp_path, example):

    shot = record(example, tmp_path / "s", shots=3 if "calibration" in example.stem else 1).paths[0]
    for source, results in ((shot, evaluate_file(shot).results), (shot.parent, evaluate_series(shot.parent))):
        page = html_of(source, tmp_path)
        assert find_method(results.method).title in page.texts
        assert "SIMULATED" in page.text
        for findings in (results, *results.channels.values()):
            said = [part.title for part in (*findings.plots, *findings.tables)]
            said += [*findings.absent.values(), *(flag.reason for flag in findings.flags)]
            assert [words for words in said if " ".join(words.split()) not in page.text] == []
            for table in (table for table in findings.tables if table.verbatim):
                assert "\n".join(line for (line,) in table.rows) in page.texts


def test_a_saved_ring_with_no_pulse_is_listed_but_not_drawn(tmp_path):
    save_shot(tmp_path / "s", 1)
    ring = save_shot(tmp_path / "s", 2, peak_mpa=0, cause="ring")
    page = html_of(ring.parent, tmp_path)
    assert "shot 1" in page.texts
    assert "shot 2" not in page.texts
    assert row_of(page, ring.name)
