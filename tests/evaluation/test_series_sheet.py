"""`daq series --out`, read back by other readers."""

import csv
from datetime import UTC, datetime

import openpyxl
import pytest

from daq_app import api
from daq_app.storage.shots import sidecars
from tests.evaluation.shots import PLAN, TANK, save_shot

TEXTS = {"lot": "007", "a": "1e3", "b": "no", "c": "12:30", "d": "=A1", "e": "<r>雪</r>", "quality": "x;=1"}
TAKEN = datetime(2026, 3, 4, 12, tzinfo=UTC).astimezone().replace(tzinfo=None)


@pytest.fixture
def day(tmp_path):
    """A good shot, a left-out one, a clipped one of another mass, and a file that is no shot."""
    save_shot(tmp_path, 1, 20, TANK, simulated=True, entered=TEXTS, notes="two\n=lines")
    sidecars.exclude(save_shot(tmp_path, 2, 21, TANK, simulated=True), "misfire")
    save_shot(tmp_path, 3, 40, TANK, simulated=True, entered={"method.mass": "8000 g"})
    (tmp_path / "bench-0004.tdms").write_bytes(b"nonsense")
    return tmp_path


def rows_of(sheet):
    headings, *rows = sheet.iter_rows(values_only=True)
    assert len(set(headings)) == len(headings)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_a_workbook_holds_numbers_dates_and_text_and_no_formula(daq, day):
    assert daq("series", day, "--out", day / "day.XLSX").exit_code == 0
    with (day / "day.XLSX").open("rb") as file:
        book = openpyxl.load_workbook(file)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}
    good, left_out, clipped, unreadable = rows = rows_of(book["Shots"])
    peak = api.analyze(day / "bench-0001.tdms")["channels"]["p"]["results"]["peak"]
    assert (good["peak [MPa]"], good["peak U [MPa]"]) == pytest.approx((peak["value"], peak["U"]), rel=1e-12)
    assert (good["shot"], good["channel"], good["time"], good["simulated"]) == (1, "p", TAKEN, "yes")
    assert [good[key] for key in [*TEXTS][:-1]] + [good["fields.quality"]] == list(TEXTS.values())
    assert [row["counted"] for row in rows] == ["yes", "no", "yes", "no"]
    assert (left_out["left_out_because"], unreadable["file"]) == ("misfire", "bench-0004.tdms")
    assert (clipped["quality"], "peak" in clipped["lower_bounds"].split(", ")) == ("bad", True)
    assert (clipped["mass [kg]"], clipped["scaled_distance [m/kg^(1/3)]"]) == pytest.approx((8, 1))
    means = [row for row in rows_of(book["Means"]) if row["result"] == "peak"]
    assert [(row["method.mass"], row["n"], round(row["mean"])) for row in means] == [
        ("1 kg", 1, 20),
        ("8000 g", 1, 30),
    ]


def test_csv_has_a_line_for_each_row_and_no_cell_that_runs(daq, day):
    outcome = daq("series", day, "--out", day / "day.csv", "--json")
    assert (len(outcome.stdout.splitlines()), "such as 007" in outcome.stderr) == (1, True)
    content = (day / "day.csv").read_bytes()
    assert (content[:3], content.count(b"\n"), content.count(b"\r\n")) == (b"\xef\xbb\xbf", 5, 5)
    good = next(csv.DictReader(content.decode("utf-8-sig").splitlines()))
    assert [good[key] for key in ("lot", "d", "fields.quality", "time")] == [
        "007",
        "'=A1",
        "x;'=1",
        str(TAKEN),
    ]
    assert float(good["peak [MPa]"]) == pytest.approx(20, rel=1e-3)


def test_the_rows_are_written_even_where_the_shots_make_no_series(daq, tmp_path):
    save_shot(tmp_path, 1, 20, simulated=True)
    save_shot(tmp_path, 2, 21)
    assert daq("series", tmp_path, "--out", tmp_path / "day.xlsx").exit_code == 2
    rows = rows_of(openpyxl.load_workbook(tmp_path / "day.xlsx")["Shots"])
    assert [row["simulated"] for row in rows] == ["yes", "no"]


def test_a_typed_table_gets_its_uncertainties_and_is_never_overwritten(daq, tmp_path):
    table, plan, text = tmp_path / "t.csv", tmp_path / "plan.yaml", "shot,p [MPa]\n1,10\n2,\n"
    table.write_text(text)
    plan.write_text(PLAN + "coverage: {k: 2}")
    for out in (table, tmp_path / "t.xls"):
        assert daq("series", table, "--plan", plan, "--out", out).exit_code == 2
    assert table.read_text() == text
    daq("series", table, "--plan", plan, "--out", tmp_path / "t.xlsx")
    first, blank = rows_of(openpyxl.load_workbook(tmp_path / "t.xlsx")["Shots"])
    assert (first["peak U [MPa]"], blank["peak [MPa]"]) == (pytest.approx(2 * 0.02 * 10, rel=0.02), None)
