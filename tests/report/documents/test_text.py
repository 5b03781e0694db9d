import unicodedata

import pytest
import typst
from pypdf import PdfReader

from daq_app.report.documents import write_report
from daq_app.report.documents.typesetter import missing_from
from tests.report.documents.reading import html_of, pages_of, save_shot

MARKUP = '<script>alert(1)</script> #panic() *a* $b$ {{ 7 * 7 }} &amp; "c" -- \\n // d'
NAME = "<b>#x</b>"
SYMBOLS = "µ±θ²νσΔ≥≤∞°·×√‰Ω−–⁻¹₉₅"
# pypdf cannot undo the shaping of Devanagari vowel signs, so that word has none.
SCRIPTS = ["Датчик", "圧力計", "한국어", "חיישן", "مقياس", "कमल"]
NO_CHARACTER = "\u0378"


@pytest.fixture(scope="module")
def installed():
    return typst.Fonts()


def test_markup_is_text_in_html_which_needs_no_other_file(tmp_path):
    shot = save_shot(tmp_path, names=[NAME], label=MARKUP, notes="\n".join(SCRIPTS), overrides=(MARKUP,))
    page = html_of(shot, tmp_path)
    assert {MARKUP, NAME, "\n".join(SCRIPTS)} <= set(page.texts)
    assert [MARKUP] in page.rows  # the warning that was armed past
    assert not {"script", "link", "img"} & {tag for tag, _ in page.tags}
    links = [attrs.get("href") or attrs.get("src") for _, attrs in page.tags]
    assert all(link.startswith("#") for link in links if link)


def test_markup_and_symbols_are_text_in_the_pdf(tmp_path):
    shot = save_shot(tmp_path, names=[NAME], label=MARKUP, notes=f"{SYMBOLS}\nbell\a")
    assert write_report(shot, tmp_path / "r.pdf") == []
    first = pages_of(tmp_path / "r.pdf")[0]
    assert MARKUP in first
    assert NAME in first
    assert set(SYMBOLS) <= set(first)
    assert "bell[U+0007]" in first


def test_scripts_read_back_from_the_pdf(tmp_path, installed):
    if missing_from(installed, sorted(set("".join(SCRIPTS)))):
        pytest.skip("this computer lacks fonts for some scripts")
    assert write_report(save_shot(tmp_path, notes="\n".join(SCRIPTS)), tmp_path / "r.pdf") == []
    first = unicodedata.normalize("NFKC", pages_of(tmp_path / "r.pdf")[-1])
    assert [word for word in SCRIPTS if word not in first] == []


def test_a_line_in_hebrew_ends_at_its_left(tmp_path):
    write_report(save_shot(tmp_path, notes="שלום XQ\nQX שלום"), tmp_path / "r.pdf")
    laid_out = PdfReader(tmp_path / "r.pdf").pages[-1].extract_text(extraction_mode="layout")
    lines = [
        line.replace("Notes", "").strip() for line in laid_out.splitlines() if "XQ" in line or "QX" in line
    ]
    assert [line[:2] for line in lines] == ["XQ", "QX"]


def test_the_fields_symbols_need_no_installed_font_and_other_scripts_do():
    bundled = typst.Fonts(include_system_fonts=False)
    assert missing_from(bundled, [*SYMBOLS, "Ж", "圧", "ก"]) == ["圧", "ก"]


def test_a_character_that_no_font_has_is_told_and_given_by_its_code(tmp_path, daq):
    result = daq("report", save_shot(tmp_path, label=f"a{NO_CHARACTER}b"), "--out", tmp_path / "r.pdf")
    assert result.exit_code == 0
    assert "U+0378" in result.stderr
    first = pages_of(tmp_path / "r.pdf")[0]
    assert "a[U+0378]b" in first
    assert "No font on this computer" in first


def test_a_long_name_and_long_notes_stay_on_the_page(tmp_path):
    notes = "\n".join(f"line {n}." for n in range(200))
    write_report(save_shot(tmp_path, names=["W" * 60], label="M" * 400, notes=notes), tmp_path / "r.pdf")
    pages = pages_of(tmp_path / "r.pdf")
    assert max(map(len, " ".join(pages).split())) < 110  # of the 400
    assert " ".join(pages[1:]).count("M") >= 400
    assert "line 199." not in pages[0]
    assert all(f"line {n}." in " ".join(pages) for n in range(200))
