import pytest

from daq_app.errors import InputError
from tests.storage.recordings.binary_makes import ISO_MME, START_S, VOLTS


@pytest.mark.parametrize(
    "data",
    [
        ISO_MME,
        ISO_MME.replace("\n", "\r\n").encode("utf-16"),
        ISO_MME.replace(" :", "\t"),
        ISO_MME.replace(".", ","),
        ISO_MME.replace("NOVALUE", "4000") + "\n\n",
    ],
    ids=["plain", "UTF-16", "tabs", "decimal commas", "blank end"],
)
def test_the_header_gives_name_unit_and_times(read, data):
    record = read(data)
    (trace,) = record.traces
    assert (trace.name, trace.unit, trace.rate_hz, trace.start_s) == ("Head X", "m/(s*s)", 1e6, START_S)
    assert (trace.values().tolist(), record.damage) == (VOLTS, "")


def test_a_channel_with_no_name_goes_by_its_code(read):
    assert read(ISO_MME.replace("Head X", "NOVALUE")).traces[0].name == "11HEAD0000H3ACXA"


def test_a_failed_or_cut_channel_is_marked(read):
    assert "channel failed" in read(ISO_MME.replace(":ok", ":channel failed")).damage
    cut = read(ISO_MME[:-18])
    assert ("cut short" in cut.damage, cut.traces[0].values().tolist()) == (True, VOLTS[:6])


def test_the_list_of_channels_points_to_their_files(read):
    with pytest.raises(InputError, match=r"\.001"):
        read("Instrumentation standard    :ISO 6487\nNumber of channels          :1\n")
