import json

import pytest

from daq_app.bench import soak
from daq_app.bench.soak import Usage, growth

SHORT = ("bench", "soak", "--hours", 0.001, "--shots", 3, "--json")


@pytest.fixture(autouse=True)
def steady_usage(monkeypatch):
    """This process is the test runner's, whose memory and threads are not the recorder's."""
    real = soak._usage()
    monkeypatch.setattr(soak, "_usage", lambda: real)


def test_a_short_soak_streams_every_sample_and_checks_every_shot(daq):
    result = daq(*SHORT)
    found = json.loads(result.stdout)
    assert (result.exit_code, found["shots"], found["lost_samples"], found["breaches"]) == (0, 3, 0, [])
    assert found["samples"] >= 3.6 * 500e3


def test_a_trigger_one_sample_out_fails_it(daq, monkeypatch):
    monkeypatch.setattr(
        soak, "_PLAN", soak._PLAN.replace("pre: 2 ms", "pre: 2.002 ms").replace("8 ms", "7.998 ms")
    )
    result = daq(*SHORT)
    assert result.exit_code == 1
    assert sum("time zero" in breach for breach in json.loads(result.stdout)["breaches"]) == 3


def test_growth_of_anything_is_a_breach():
    start = Usage(100_000_000, 5, 7)
    assert growth(start, Usage(101_000_000, 4, 7)) == []
    assert [line.split()[0] for line in growth(start, Usage(120_000_000, 6, 8))] == [
        "memory_bytes",
        "threads",
        "handles",
    ]
