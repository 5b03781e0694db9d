import pytest

from daq_app.acquisition.rig.build import build_rig
from daq_app.acquisition.streaming import sizing
from daq_app.acquisition.streaming.stream_setup import open_streams
from daq_app.plan.model import PlanText
from daq_app.plan_files.reader import TO_RECORD, parse_plan
from tests.acquisition.plans import one_device, three_devices
from tests.acquisition.recording import UNPACED

WIRED = "sync: wired, terminal: PFI0"
EXTERNAL = {"channel: a, level: 1 V": "external: rising", "20 kS/s": "20 kS/s, terminal: PFI0"}


def plan_of(text):
    return parse_plan(PlanText("plan.yaml", text), TO_RECORD)


@pytest.mark.parametrize(("changes", "ring_s"), [({}, 0.02 + 30), (EXTERNAL, 0.02 + 30 + 0.08)])
def test_a_ring_holds_the_pretrigger_the_slack_and_a_hardware_trigger_s_record(changes, ring_s):
    bytes_per_s = 2 * 4 * 20_000
    expected = bytes_per_s * (ring_s + 0.1)
    assert sizing.memory_bytes(plan_of(one_device(changes))) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("scope", ["sync: host", "mode: record", WIRED, f"{WIRED}, mode: record"])
def test_the_check_counts_the_memory_that_the_recorder_takes(scope):
    others = WIRED if WIRED in scope else "sync: host"
    plan = plan_of(three_devices(others, others, scope).replace("post: 20 ms", "post: 1.5 s"))
    with build_rig(plan, UNPACED) as rig:
        streams = open_streams(rig).values()
    spare_blocks = sum(3 * sizing.LONGEST_BLOCK_S * stream.setup.bytes_per_s for stream in streams)
    taken = sum(stream.ring.size_bytes for stream in streams) - spare_blocks
    assert sizing.memory_bytes(plan) - sizing.record_bytes(plan) == pytest.approx(taken, abs=100)
