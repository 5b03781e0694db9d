import pytest

from daq_app.errors import InputError
from tests.storage.recordings.makes import RATE_HZ, START_S, TIMES, UFF_BIG_ENDIAN, UFF_TEXT, VALUES, uff

FILES = {
    "text": uff(UFF_TEXT),
    "wide text": uff(UFF_TEXT).decode().encode("utf-16"),
    "touching fields": uff("".join(f"{v:+.5E}".replace("E", "D") for v in VALUES).encode() + b"\n"),
    "with abscissas": uff(
        "".join(f"{t:13.5E}{v:13.5E}\n" for t, v in zip(TIMES, VALUES, strict=True)).encode(), even=0
    ),
    "big-endian": UFF_BIG_ENDIAN,
    "among others": b"    -1\n   151\nmodel\n    -1\n" + uff(UFF_TEXT, function=4) + uff(UFF_TEXT),
}


@pytest.mark.parametrize("kind", FILES)
def test_each_form_gives_the_same_pulse(read, kind):
    record = read(FILES[kind])
    (trace,) = record.traces
    assert (trace.name, trace.unit, record.damage) == ("gauge 1", "Pa", "")
    assert (trace.rate_hz, trace.start_s) == pytest.approx((RATE_HZ, START_S))
    assert trace.values().tolist() == VALUES


@pytest.mark.parametrize("kind", ["text", "big-endian"])
def test_a_cut_file_says_so(read, kind):
    record = read(FILES[kind][:-14])
    assert "cut short" in record.damage
    assert record.traces[0].values().tolist() == VALUES[:6]


def test_a_spectrum_is_not_taken_for_a_waveform(read):
    with pytest.raises(InputError, match="not a real function of time"):
        read(uff(UFF_TEXT, function=2))
