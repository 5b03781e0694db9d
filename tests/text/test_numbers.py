import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.text.numbers import NumberError, is_missing, parse_number, style_of


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("24,06", 24.06),
        ("0,123", 0.123),
        ("1.234", 1.234),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1,234,567", 1234567),
        ("−1,5E-3", -0.0015),
        (" +.5 ", 0.5),
    ],
)
def test_a_number_with_one_meaning_is_read(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "1.2.3", "12 34", "1_000", "1e999", "nan", "4O.2", "1,234,5"])
def test_anything_else_is_refused(text):
    with pytest.raises(NumberError):
        parse_number(text)


@pytest.mark.parametrize(
    ("text", "others", "number"),
    [("1,234", ["0,5"], 1.234), ("1,234", ["2,345.5"], 1234), ("1.234", ["2.345,5"], 1234)],
)
def test_other_numbers_settle_three_digits_after_a_mark(text, others, number):
    assert parse_number(text, style_of(others)) == number


@pytest.mark.parametrize(("text", "others"), [("1,234", []), ("1,234", ["5,678", "0.5"]), ("1.234", ["0,5"])])
def test_where_they_do_not_both_meanings_are_named(text, others):
    with pytest.raises(NumberError, match=r"could mean 1234 or 1\.234"):
        parse_number(text, style_of(others))


def test_zero_is_not_missing():
    assert all(map(is_missing, ["", " ", "NaN", "n/a", "#N/A", "-", "-∞"]))
    assert not any(map(is_missing, ["0", "-0", "0,0"]))


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_any_number_survives_either_decimal_mark(number, mark):
    assert parse_number(repr(number).replace(".", mark), style_of([f"0{mark}5"])) == number
