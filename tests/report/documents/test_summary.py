from dataclasses import replace

import pytest
from pypdf import PdfReader

from daq_app.report.documents import write_report
from daq_app.report.documents.contents import build_document
from daq_app.report.documents.pdf import render_pdf
from daq_app.report.documents.report_data import read_report_data
from daq_app.results import Flag
from tests.report.documents.reading import html_of, pages_of, save_shot


def no_progress(fraction, text):
    pass


def with_fields(path, **fields):
    return "set", path, *(f"{key}={value}" for key, value in fields.items())


def test_the_summary_is_the_first_page_of_a_short_report(daq, tmp_path):
    shot = save_shot(tmp_path, names=["a", "b"], label="first", overrides=("a: Slow.", "b: Slow."))
    daq(*with_fields(shot, lot="B7"))
    assert daq("report", shot, "--summary", "--out", tmp_path / "one.pdf").exit_code == 0
    write_report(shot, tmp_path / "all.pdf")
    (summary,), pages = pages_of(tmp_path / "one.pdf"), pages_of(tmp_path / "all.pdf")

    parts = (
        "GOOD Both channels are good.",
        "Armed past 2 warnings",
        "lot B7",
        "a 20.0",
        "Traces",
        "% sensor",
    )
    assert sorted(parts, key=summary.index) == list(parts)
    assert summary.partition("Made by")[0] == pages[0].partition("Made by")[0]
    assert len(pages) <= 4
    assert " ".join(pages).count("Slow.") == 1


@pytest.mark.parametrize("count", [16, 40])
def test_a_crowded_summary_is_one_page_at_full_size_and_shows_the_worst(tmp_path, count):
    names = [f"WIDE_NAME_OF_A_GAUGE_ON_THE_NORTH_WALL_{n:02}" for n in range(count)]
    shot = save_shot(tmp_path, names=names, label="M" * 400, notes="a note\n" * 200)
    data = read_report_data(shot, None, None, no_progress)
    data.results.fields["fields"] = {f"field {n}": "value " * n for n in range(30)}
    for place, channel in enumerate(data.results.channels.values()):
        channel.flags += [Flag(f"doubt-{n}", "A long reason. " * 40) for n in range(place % 12)]
        channel.fields["description"] = "described " * 30
    data.results.channels[names[-1]].flags.append(Flag("no-pulse", "Check its cable.", "bad"))
    document = replace(build_document(data, no_progress, only_summary=True), mark="SIMULATED")
    (tmp_path / "r.pdf").write_bytes(render_pdf(document, lambda: None)[0])

    (page,) = pages_of(tmp_path / "r.pdf")
    assert f"BAD {names[-1]}: Check its cable." in page
    assert f"{count - 1} 20.0" in page  # its row, though not all have one
    assert page.count("in the full report") + page.count("In the full report") == 2  # fields and doubts
    assert ("8 more channels" in page) == (count == 40)
    scales = set()
    PdfReader(tmp_path / "r.pdf").pages[0].extract_text(
        visitor_text=lambda text, matrix, *_: scales.add(abs(matrix[0])) if "What to check" in text else None
    )
    assert scales == {1.0}


def test_a_series_says_in_how_many_shots_a_field_was_entered(daq, tmp_path):
    shots = [save_shot(tmp_path / "s", number) for number in (1, 2, 3)]
    for shot, lot in zip(shots, "AB", strict=False):
        daq(*with_fields(shot, lot=lot))
    page = html_of(tmp_path / "s", tmp_path, summary=True)
    assert "lot A and B (2 of 3 shots)" in page.text
    assert "Set-up" not in page.text


def test_a_user_s_word_is_not_coloured_as_a_verdict(daq, tmp_path):
    shots = [save_shot(tmp_path / "s", number, label="bad", notes="fail") for number in (1, 2, 3)]
    daq(*with_fields(shots[0], lot="bad"))
    daq("exclude", shots[2], "--reason", "bad")
    for source in (shots[0], tmp_path / "s"):
        page = html_of(source, tmp_path)
        assert "bad" in page.texts
        assert not any("bad" in (attrs.get("class") or "").split() for _, attrs in page.tags)
