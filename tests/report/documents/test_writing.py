from pathlib import Path

import numpy as np
import psutil
import pytest

from daq_app.report.documents import pdf, write_report
from tests.report.documents.reading import Page, save_shot


class Cancelled(Exception):
    pass


@pytest.fixture
def shot(tmp_path):
    return save_shot(tmp_path / "shots")


@pytest.fixture
def samples(tmp_path):
    volts = np.sin(np.pi * np.clip(np.arange(-500, 500) / 100, 0, 1))
    path = tmp_path / "scope.csv"
    path.write_text("ch1 [V]\n" + "\n".join(f"{value:.4f}" for value in volts))
    return path


def test_the_ending_chooses_the_format_and_a_report_replaces_an_older_one(daq, shot, tmp_path):
    for name, start in (("a.PDF", b"%PDF"), ("a.html", b"<!doctype html>")):
        (tmp_path / name).write_text("old")
        result = daq("report", shot, "--out", tmp_path / name)
        assert (result.exit_code, result.stdout.strip()) == (0, str(tmp_path / name))
        assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("out", "words"),
    [("a.docx", ".pdf or .html"), ("absent/a.pdf", "there is no folder"), ("shots.pdf", "not a file")],
)
def test_a_bad_target_is_explained(daq, shot, tmp_path, out, words):
    (tmp_path / "shots.pdf").mkdir()
    result = daq("report", shot, "--out", tmp_path / out)
    assert result.exit_code == 2
    assert words in result.stderr


@pytest.mark.parametrize("name", ["absent.tdms", "absent.csv", "."])
def test_a_source_that_holds_nothing_is_explained(daq, tmp_path, name):
    result = daq("report", tmp_path / name, "--out", tmp_path / "a.html")
    assert result.exit_code == 2
    assert str(tmp_path / name) in result.stderr
    assert not list(tmp_path.iterdir())


def test_neither_the_source_nor_a_shot_is_ever_replaced(daq, shot, samples, tmp_path):
    other = save_shot(tmp_path / "shots", 2).rename(tmp_path / "shot.pdf")
    samples = samples.rename(tmp_path / "samples.html")
    for source, out in ((shot, other), (samples, samples)):
        before = out.read_bytes()
        result = daq("report", source, "--out", out)
        assert result.exit_code == 2
        assert "never replaced" in result.stderr
        assert out.read_bytes() == before


def test_a_report_that_a_viewer_holds_open_stays_as_it_was(daq, shot, tmp_path, monkeypatch):
    def refuse(part, target):
        raise PermissionError(13, "Access is denied")

    out = tmp_path / "a.html"
    out.write_text("old")
    monkeypatch.setattr(Path, "replace", refuse)
    result = daq("report", shot, "--out", out)
    assert result.exit_code == 1
    assert "open in a viewer" in result.stderr
    assert out.read_text() == "old"
    assert {path.name for path in tmp_path.iterdir()} == {"a.html", "shots"}


def test_progress_rises_and_cancelling_at_any_step_leaves_no_file(shot, tmp_path):
    fractions = []
    write_report(shot.parent, tmp_path / "whole.html", progress=lambda done, _: fractions.append(done))
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    for last in set(fractions):

        def cancel(done, _, last=last):
            if done >= last:
                raise Cancelled

        with pytest.raises(Cancelled):
            write_report(shot.parent, tmp_path / "a.html", progress=cancel)
    assert {path.name for path in tmp_path.iterdir()} == {"whole.html", "shots"}


def test_cancelling_ends_the_typesetter(shot, tmp_path, monkeypatch):
    endless = tmp_path / "endless.py"
    endless.write_text("import time; time.sleep(600)")
    monkeypatch.setattr(pdf, "_TYPESETTER", endless)
    before, started = set(psutil.Process().children()), []

    def cancel(done, text):
        started.extend(set(psutil.Process().children()) - before)
        if started:
            raise Cancelled

    with pytest.raises(Cancelled):
        write_report(shot, tmp_path / "a.pdf", progress=cancel)
    assert not started[0].is_running()
    assert not (tmp_path / "a.pdf").exists()


def test_a_typesetter_that_fails_points_to_html(daq, shot, tmp_path, monkeypatch):
    broken = tmp_path / "broken.py"
    broken.write_text("raise MemoryError('no room')")
    monkeypatch.setattr(pdf, "_TYPESETTER", broken)
    result = daq("report", shot, "--out", tmp_path / "a.pdf")
    assert result.exit_code == 1
    assert "no room" in result.stderr
    assert "HTML" in result.stderr


def test_samples_without_their_rate_are_never_taken_for_shots(daq, samples, tmp_path):
    out = tmp_path / "a.html"
    result = daq("report", samples, "--out", out)
    assert result.exit_code == 2
    assert "--rate" in result.stderr
    assert daq("report", samples, "--out", out, "--rate", "1 MS/s").exit_code == 0
    assert "1,000 samples at 1 MS/s" in Page(out).text


@pytest.mark.parametrize(
    "text",
    [
        "shot,p [MPa]\n1,20\n2,21\n3,22\n",
        "p [MPa]\n20\n21\n22\n",
        "Shot No.;time [s];p [MPa]\r\n1;1;20,0\r\n2;2;21,0\r\n3;3;22,0\r\n",
    ],
)
def test_a_typed_table_is_a_series(daq, tmp_path, text):
    (tmp_path / "t.csv").write_bytes(text.encode("utf-8-sig"))
    assert daq("report", tmp_path / "t.csv", "--out", tmp_path / "a.html").exit_code == 0
    assert "p 21.0 ± 2.5 MPa (k = 4.3)" in Page(tmp_path / "a.html").text  # t = 4.30, s = 1, n = 3


def test_a_broken_recording_is_no_table_whatever_its_name_says(daq, tmp_path):
    source = tmp_path / "tried with --rate.csv"
    source.write_text("time [furlong],p [MPa]\n1,20\n2,21\n3,19\n")
    outcome = daq("report", source, "--out", tmp_path / "report.html")
    assert outcome.exit_code == 2
    assert "the time column's unit, 'furlong', is not known" in outcome.stderr
    assert "table of readings" not in outcome.stderr
