import io
import zipfile
from datetime import date, datetime, time, timedelta

import pytest

from daq_app.errors import InputError
from daq_app.storage.recordings.typed_table import read_table
from tests.storage.recordings.binary_makes import workbook

VALUES = [0, 2.016, 982, -1.5]
ROWS = [["time [ms]", "p [kPa]"], *enumerate(VALUES)]


@pytest.mark.parametrize(
    "stamp",
    [
        lambda n: datetime(2026, 3, 4, 23, 59, 59, 500_000) + timedelta(seconds=n / 4),
        lambda n: time(10, 0, 0, 250_000 * n),
        lambda n: timedelta(seconds=n / 4),
        lambda n: 46085.5 + n / 4 / 86400,
        lambda n: f"{n / 4}".replace(".", ","),
    ],
    ids=["dates through midnight", "times", "durations", "days", "text"],
)
def test_any_kind_of_time_cell_gives_the_rate(read, stamp):
    rows = [["Shot 12"], [], [None, "Time", "p [kPa]"], *([None, stamp(n), n] for n in range(4))]
    (trace,) = read(workbook(data=rows)).traces
    assert (trace.name, trace.unit, trace.rate_hz, trace.start_s) == ("p", "kPa", 4, 0)


def test_every_sheet_of_samples_is_read_and_the_others_are_named(read):
    record = read(workbook(notes=[["wet and cold"]], near=ROWS, far=ROWS))
    assert {t.name: t.values().tolist() for t in record.traces} == {"near/p": VALUES, "far/p": VALUES}
    assert "sheet 'notes'" in record.remarks[0]


def test_a_mistake_has_its_sheet_and_row(read):
    with pytest.raises(InputError, match=r"sheet 'data', row 8: column 2: '1\.2\.3'"):
        read(workbook(data=[[], [], *ROWS, [4, "1.2.3"]]))


def test_a_table_may_stand_behind_a_title_sheet(tmp_path):
    rows = [["shot", "date", "p [MPa]"], [1, date(2026, 3, 4), 2.016], [2, datetime(2026, 3, 5, 9, 30), None]]
    (tmp_path / "peaks.dat").write_bytes(workbook(title=[["Trial 7"]], peaks=rows))
    table = read_table(tmp_path / "peaks.dat")
    assert ([row.name for row in table.rows], table.columns[0].cells) == (["1", "2"], (2.016, None))
    assert table.texts[0].cells == ("2026-03-04", "2026-03-05 09:30:00")


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(read):
    with pytest.raises(InputError, match="spans more than"):
        read(workbook(data=[*ROWS, *[[]] * 9999, {"XFD": 1}]))


def test_another_archive_is_to_be_unpacked(read):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("ch1.csv", "1")
    with pytest.raises(InputError, match="Unpack it"):
        read(file.getvalue())
