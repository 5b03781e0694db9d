import pint
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from daq_app.units import (
    Quantity,
    UnitError,
    convert,
    format_si,
    is_unit,
    parse_as,
    parse_quantity,
    parse_unit,
    si_factor,
    standard_unit,
)
from daq_app.units.table import BASE_UNITS, UNITS

SPELLINGS = {
    (1.5e-6, "s"): [
        "1.5 us",
        "1.5 \u00b5s",
        "1.5 \u03bcs",
        "1,5 usec",
        "1.5 microseconds",
        "1.5US",
        "1500 ns",
    ],
    (12.5e6, "S/s"): [
        "12.5 MS/s",
        "12.5e6",
        "12.5 MHz",
        "12.5 MSa/s",
        "12 500 kS/s",
        "12,500,000",
        "12.5 Msps",
    ],
    (5.0, "V"): ["5 V", "±5 V", "+/-5V", "5 Volts", "5 voltage", "5 v", "5000 mV", "5\u00a0V", "5000 mv"],
    (9.80665, "m/s^2"): ["1 g", "1 G", "1000 mg", "9.80665 m/s²", "9.80665 m/s2", "9.80665 m/s/s"],
    (0.0493, "kg"): ["49.3 g", "49,3 grams", "49300 mg"],
    (288.15, "K"): ["15 °C", "15 degC", "15 ℃", "15 deg C", "59 °F", "15 Celsius"],
    (2e6, "Pa"): ["2 MPa", "2 MPA", "2 Mpa", "2000 KPA", "20 bar", "2 N/mm²"],
    (6894.757293168361, "Pa"): ["1 psi", "1 psig", "1 PSI"],
    (2e-3, "Pa"): ["2 mPa"],
    (3e-6, ""): ["3 microstrain", "3 µε", "3 ue", "3 µm/m", "0.003 ‰", "3 ppm", "0.0003 per cent"],
    (305e3, "ohm"): ["305 kOhm", "305 k\u03a9", "305 k\u2126", "305000 Ohms", "0.305 Mohm"],
    (7.5e-5, "V/(m/s^2)"): ["0.075 mV/(m/s²)", "0,075 mV/ms-2", "0.075 mV per (m/s2)"],
    (-0.1, "1/K"): ["−0.1/K", "-0.1 1/°C", "-.1 K^-1"],
}


@pytest.mark.parametrize(
    ("text", "value", "unit"), [(text, *meant) for meant, texts in SPELLINGS.items() for text in texts]
)
def test_spellings(text, value, unit):
    assert parse_as(text, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "words"),
    [
        ("2 mpa", "Pa", "could be MPa or mPa"),
        ("5 MS", "s", "could be ms or megasiemens"),
        ("1,234 V", "V", "could mean 1234 or 1.234"),
        ("5", "s", "5 has no unit. Write it like 5 ms."),
        ("5 V", "s", "5 V is not a time"),
        ("60 rpm", "rad/s", "is not in rad/s"),
        ("5 MV", "V", "could be mV or megavolt"),
        ("5 mPas", "Pa", "not a known unit"),
        ("5 dBm", "W", "not a multiple of an SI unit"),
        ("15 C", "degC", "Write it like 15 degC"),
        ("2 kPaa", "Pa", "Did you mean kPa?"),
        ("nan V", "V", "finite"),
        ("1e999 V", "V", "too large"),
        ("1e308 km", "m", "too large"),
        ("1:30", "s", "not a known unit"),
        ("1 2 V", "V", "more than one number"),
    ],
)
def test_what_is_in_doubt_is_refused(text, unit, words):
    with pytest.raises(UnitError) as refusal:
        parse_as(text, unit)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    "text", ["9**9**9", "m**9**9**9", "((((km^9)^9)^9)^9)", "(" * 5000, "m*" * 5000 + "m"]
)
def test_no_unit_is_a_long_calculation(text):
    assert not is_unit(text)


def test_the_table_agrees_with_pints_own_definitions():
    full = pint.UnitRegistry()
    theirs = {
        "g": "standard_gravity",
        "gr": "grain",
        "kg": "kilogram",
        "knot": "knot",
        "Torr": "torr",
        "mil": "thou",
    }
    skipped = {
        "S/s",
        "rpm",
        "rps",
        "Nm",
        "Ns",
        "ips",
        "gauss",
        "strain",
        "microstrain",
        "dB",
        "B",
        "KiB",
        "MiB",
        "GiB",
        "TiB",
    }
    for unit in (unit for unit in UNITS if unit.symbol not in skipped):
        expected = full.Quantity(1.0, theirs.get(unit.symbol, unit.symbol))
        zero = full.Quantity(0.0, expected.units)
        step = expected.to_base_units().magnitude - zero.to_base_units().magnitude
        assert si_factor(unit.symbol) == pytest.approx(step, rel=1e-9), unit.symbol


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [  # conventional factors, as in NIST SP 811
        ("1 inHg", 3386.389, "Pa"),
        ("1 inH2O", 249.0889, "Pa"),
        ("1 BTU/h", 0.2930711, "W"),
        ("1 dyn/cm²", 0.1, "Pa"),
        ("1 mWb", 1e-3, "V*s"),
        ("1 lux", 1, "cd/m^2"),
        ("1 cP", 1e-3, "Pa*s"),
        ("1 slug", 14593.90, "g"),
        ("1 gallons", 3.785412, "L"),
        ("1 megavolt", 1e6, "V"),
        ("1 g0", 9.80665, "m/s^2"),
        ("9 delta_degF", 5, "K"),
        ("8 kbit", 1, "kB"),
        ("60 rpm", 1, "Hz"),
        ("1 mil", 25.4, "µm"),
        ("1 Ns", 1, "kg*m/s"),
        ("1 gauss", 0.1, "mT"),
    ],
)
def test_rarer_units(text, value, unit):
    assert parse_as(text, unit) == pytest.approx(value, rel=1e-6)


def test_a_label_that_is_no_unit_is_kept():
    assert (standard_unit("counts"), si_factor("counts")) == ("counts", 1.0)
    assert parse_quantity("3 Volts") == Quantity(3.0, "V")


def test_prefixes_read_well():
    assert format_si(12.5e6, "S/s") == "12.5 MS/s"
    assert format_si(999.97e-6, "s") == "1 ms"
    assert format_si(381e-6, "s", 2) == "380 µs"
    assert format_si(50e6 / 3, "S/s", 8) == "16.666667 MS/s"
    assert format_si(0, "V") == "0 V"


PIECES = [*"mskgVPaKS/*^()-1290 .,%°µ²·e", "degC", "**", "psi", "dB", "per"]


@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join) | st.text(max_size=12))
@example("m-0")
def test_any_text_is_a_unit_or_is_refused(text):
    if is_unit(text):
        assert convert(1.0, text, standard_unit(text)) == pytest.approx(1.0)
    else:
        assert si_factor(text) == 1.0


_SHARED_WITH_PINT = ["mV", "kPa", "psi", "ms", "ft", "kg", "lbf", "pC", "mA", "kohm", "K", "L", "%", "inHg"]
_FACTORS = st.tuples(
    st.sampled_from("*/"), st.sampled_from(_SHARED_WITH_PINT), st.sampled_from(["", "^2", "^-1", "^0.5"])
)


@pytest.fixture(scope="module")
def pints_units():
    return pint.UnitRegistry()


@given(factors=st.lists(_FACTORS, min_size=1, max_size=5))
def test_a_product_of_units_has_the_size_that_pint_gives_it(pints_units, factors):
    unit = "1" + "".join("".join(factor) for factor in factors)
    expected = pints_units.Quantity(1.0, unit.replace("%", "percent")).to_base_units()
    assert si_factor(unit) == pytest.approx(expected.magnitude, rel=1e-9)
    powers = {
        base: power for base, power in zip(BASE_UNITS, parse_unit(unit).dimension, strict=True) if power
    }
    assert powers == dict(expected.dimensionality)


def test_temperatures_convert_exactly_and_are_differences_in_a_product():
    assert [convert(value, "degF", "degC") for value in (32, 212, -40)] == [0, 100, -40]
    assert convert(-273.15, "degC", "K") == 0
    assert convert(9, "degF/s", "K/s") == pytest.approx(5)


def test_odd_powers_are_read_or_refused():
    assert parse_as("1 mm^٢", "m^2") == 1e-6
    assert not any(map(is_unit, ["yottameter^9*yottagram^9", "yoctometer^9*yoctogram^9", "g_e^0.5"]))
