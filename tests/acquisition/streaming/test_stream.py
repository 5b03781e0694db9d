from daq_app.acquisition.capture.gate import TriggerGate
from daq_app.acquisition.rig.build import build_rig
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.streaming.stream_setup import open_streams
from daq_app.bench.fixtures import tank_plan
from daq_app.plan_files.reader import load_plan
from drivers.device import Read


def stream_of(tmp_path):
    with build_rig(load_plan(tank_plan(tmp_path, "tank")), Source("twins", paced=False)) as rig:
        return open_streams(rig)["scope"]


def deliver(stream, first, count, backlog=0):
    read = Read(first, count, backlog, (first + count + backlog) / stream.rate_hz)
    stream.accept(read, stream.scan_block(read, stream.ring.claim(count)))


def test_a_full_pretrigger_is_empty_again_after_a_gap(tmp_path):
    stream = stream_of(tmp_path)
    gate, full = TriggerGate({"scope": stream}, 1000 / stream.rate_hz), []
    for first in (0, 600, 1200, 5000, 5600):
        deliver(stream, first, 600)
        full.append(gate.pretriggers_are_full())
    assert full == [False, True, True, False, True]


def test_a_watched_digitiser_that_is_behind_catches_up_in_longer_reads(tmp_path):
    stream, lengths_ms = stream_of(tmp_path), []
    for place, behind_s in enumerate((0, 0.06, 2.0, 0)):
        deliver(stream, 600 * place, 600, round(behind_s * stream.rate_hz))
        stream.note_watched(stream.heard_at_s)
        lengths_ms.append(round(1e3 * stream.block_samples / stream.rate_hz))
    assert lengths_ms[1:3] == [60, 100]
    assert max(lengths_ms[0], lengths_ms[3]) < 30
