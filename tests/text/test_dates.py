from datetime import date, datetime

import pytest

from daq_app.text.dates import DateError, parse_date


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-25",
        "2026/3/25",
        "20260325",
        "25.03.2026",
        "25/03/2026",
        "3/25/2026",
        "25 March 2026",
        "25-Mar-26",
        "Wednesday, March 25th, 2026",
        "2026-03-25T10:00:00Z",
        datetime(2026, 3, 25, 10),
    ],
)
def test_spellings_of_one_day(text):
    assert parse_date(text) == date(2026, 3, 25)


def test_a_date_with_two_meanings_is_refused_with_both():
    with pytest.raises(DateError, match="2026-03-04 or 2026-04-03"):
        parse_date("03/04/2026")
    assert parse_date("04/04/2026") == date(2026, 4, 4)


@pytest.mark.parametrize("text", ["", "soon", "2026-02-30", "03/04/26", "46000"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(DateError, match="not a date"):
        parse_date(text)
