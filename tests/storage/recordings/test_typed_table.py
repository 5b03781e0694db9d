from contextlib import suppress

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.storage.recordings.typed_table import NumberColumn, Row, TextColumn, read_table

COLUMNS = (NumberColumn("p", "MPa", (24.06, None)), NumberColumn("p.rise_time", "µs", (1.5, 2.0)))


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "peaks.csv"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_table(path)

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "shot,p [MPa],p.rise_time [µs]\n1,24.06,1.5\n2,,2\n",
        "Shot;p (MPa);p.rise_time (µs)\r\n1;24,06;1,5\r\n2;;2\r\n",
        "sep=;\nNo.;p/MPa;p.rise_time in µs\n1;24,06;1,5\n2;n/a;2",
        "round\tp\tp.rise_time\n\tMPa\t[µs]\n1\t24.06\t1.5\n2\t\t2\n",
        'Tank series 3,,\nDate,2026-03-04,\n,,\nshot,p [MPa],p.rise_time [µs]\n1,"24,06","1,5"\n,,\n2,,2\n',
        "shot  p [MPa]  p.rise_time [µs]\n1  24.06  1.5\n2  -  2\n",
        ",shot , p [MPa] , p.rise_time [µs],\n,1 , 24.06 MPa, 1.5,\n,2 , , 2,\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(table, text, encoding):
    read = table(text, encoding)
    assert read.columns == COLUMNS
    assert [row.name for row in read.rows] == ["1", "2"]


def test_words_are_kept_apart_and_rows_know_their_lines(table):
    read = table('shot,lot,gun,v [m/s],notes\nA,7,long,850,"wet,\ncold"\n\nB,7,short,851,\nMean,,,850.5,\n')
    assert read.rows == (Row("A", 2), Row("B", 5))
    assert read.columns == (NumberColumn("v", "m/s", (850, 851)),)
    assert read.texts == (
        TextColumn("lot", ("7", "7")),
        TextColumn("gun", ("long", "short")),
        TextColumn("notes", ("wet,\ncold", "")),
    )
    assert "Line 6, 'Mean'" in read.remarks[0]


def test_one_column_with_decimal_commas_numbers_its_rows(table):
    read = table("velocity [m/s]\n850,5\n851,25\n")
    assert read.columns == (NumberColumn("velocity", "m/s", (850.5, 851.25)),)
    assert read.rows == (Row("1", 2), Row("2", 3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('shot,p [psi]\n1,"1,234"\n2,987\n', r":2: column 'p': '1,234' could mean 1234 or 1\.234"),
        ("shot,p [psi]\n1,987\n2,1,234\n", ":3: this row has 3 cells"),
        ("shot,p [MPa]\n1,24.06\n2,24.O6\n", r":3: column 'p': '24\.O6' is not a number"),
        ("shot,p [MPa],P [kPa]\n1,2,3\n", ":1: column 3 repeats"),
        ("shot,,q [MPa]\n1,2,3\n", ":1: column 2 has no name"),
        ('shot,p [MPa],notes\n1,2,"wet\n2,3,dry\n', ":2: a quotation mark"),
        ("shot a b\n1 2.5 3.5\n2 3.5\n", ":3: this row has 2 cells"),
        ("1,24.06\n2,23.72\n", "no header"),
        ("shot,p [MPa]\n", "no header with readings"),
        ("", "no header"),
    ],
)
def test_a_mistake_is_named_with_its_place(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text)


def test_a_recording_is_too_long_to_be_a_table(table):
    with pytest.raises(InputError, match="daq analyze"):
        table("p [V]\n" + "1\n" * 100_001)


@given(
    st.lists(st.sampled_from(["shot", "p [V]", "V", "1", "2,5", ",", ";", "\t", " ", '"', "\n", "\n", "("]))
)
@example(words=["2,5", "2,5", "\n", "1", "\n", ";"])
def test_any_text_gives_a_table_or_a_message(table, words):
    with suppress(InputError):
        read = table("".join(words))
        assert all(len(column.cells) == len(read.rows) for column in (*read.columns, *read.texts))


def test_points_that_may_part_thousands_are_not_taken_for_decimals(table):
    with pytest.raises(InputError, match=r"peaks\.csv:3: '2\.016' could mean 2016 or 2\.016"):
        table("shot;velocity [m/s]\n1;998\n2;2.016\n")
    assert table("shot;velocity [m/s]\n1;998,5\n2;2.016,0\n3;2.016\n").columns[0].cells == (998.5, 2016, 2016)
    assert table("shot;p [MPa]\n1;0.998\n2;2.016\n").columns[0].cells == (0.998, 2.016)
    assert table("shot,p [MPa]\n1,1.998\n2,2.016\n").remarks == ()
    assert "read as a decimal point" in table("shot\tp [MPa]\n1\t1.998\n2\t2.016\n").remarks[0]


def test_a_row_for_each_channel_becomes_a_row_a_shot(table):
    found = table(
        "shot,channel,simulated,spoiled,lower_bounds,counted,peak [g],peak U [g],peak [V],shot.speed [m/s]\n"
        "1,a,yes,,peak,yes,200,4,,340\n1,b,yes,,,yes,,,2,340\n"
        "2,a,yes,,,no,900,4,,350\n"
        "3,a,yes,,,yes,196,4,,341\n3,b,yes,peak,,yes,,,7,341\n"
    )
    assert ([row.name for row in found.rows], found.simulated, len(found.remarks)) == (["1", "3"], True, 2)
    assert [(c.name, c.unit, c.cells, set(c.lower_bounds)) for c in found.columns] == [
        ("a.peak", "g", (200, 196), {0}),
        ("b.peak", "V", (2, None), set()),
        ("speed", "m/s", (340, 341), set()),
    ]
