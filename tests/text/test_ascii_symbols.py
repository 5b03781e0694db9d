import pytest

from daq_app.text.ascii_symbols import in_ascii


@pytest.mark.parametrize(
    ("text", "spelled"),
    [
        ("−2.1 ± 4.6 µs", "-2.1 +/- 4.6 us"),
        ("9.8 m/s², 1.2 × 10⁻¹² Pa²·s", "9.8 m/s^2, 1.2 x 10^-12 Pa^2*s"),
        ("15 °C, 50 Ω, 3 μs, 200 µε", "15 degC, 50 ohm, 3 us, 200 microstrain"),
        ("t₉₅ ≤ θ, Δp…", "t95 <= theta, Deltap..."),
        ("l'été, Δοκιμή, 試験", "l'été, Δοκιμή, 試験"),
    ],
)
def test_symbols_are_spelled_and_words_are_kept(text, spelled):
    assert in_ascii(text) == spelled
