import sys
import time

import numpy as np
import pytest

from drivers.connect import open_device
from drivers.device import AnalogEdge, HardwareTrigger
from drivers.errors import DeviceError, Failure
from drivers.models import NI_9234, PXIE_5160
from drivers.ni.remote import RemoteLink
from tests.drivers.bench import Bench, named
from tests.windows import IS_WINE

RECORD = HardwareTrigger(AnalogEdge(0, 1.0), 0.01, 0.02, stream=False)
TRIGGERS = {NI_9234: None, PXIE_5160: RECORD}
both_drivers = pytest.mark.parametrize("model", TRIGGERS, ids=named)


def record_of(bench):
    running = bench.started(PXIE_5160, trigger=RECORD)
    bench.world.fire(0.05)
    return running.setup, running.read_to_the_end()[1]


@pytest.mark.parametrize("tells_gain", [True, False])
def test_volts_come_back_as_the_very_codes_of_a_local_scope(tells_gain):
    with Bench("stand-ins") as bench:
        local_setup, local_codes = record_of(bench)
    with Bench("remote") as bench:
        bench.server.tells_gain = tells_gain
        setup, codes = record_of(bench)
    assert setup == local_setup
    np.testing.assert_array_equal(codes, local_codes)


def test_a_record_outlasts_a_link_that_drops_while_it_is_fetched(remote):
    running = remote.started(PXIE_5160, trigger=RECORD)
    remote.world.fire(0.05)
    _, head = running.read(seconds=0.005)
    remote.server.drop()
    assert running.read(timeout_s=0.1)[0].count == 0
    remote.server.connect()
    while not (rest := running.read(seconds=1.0, timeout_s=0.005))[0].finished:
        time.sleep(0.02)
    with Bench("stand-ins") as local:
        np.testing.assert_array_equal(np.hstack([head, rest[1]]), record_of(local)[1])


def test_a_link_that_stays_down_ends_the_wait_for_the_record(remote):
    running = remote.started(PXIE_5160, trigger=RECORD)
    remote.world.fire(0.05)
    running.read(seconds=0.005)
    remote.server.drop()
    with pytest.raises(DeviceError, match="the link"):
        running.read_to_the_end(timeout_s=5.0)


@pytest.mark.skipif(IS_WINE, reason="Wine ends a large send early, on which any gRPC server aborts")
def test_a_reply_may_exceed_grpcs_usual_4_mib(remote):
    trigger = HardwareTrigger(AnalogEdge(0, 1.0), 0.01, 0.6, stream=False)
    running = remote.started(PXIE_5160, inputs=range(4), trigger=trigger)
    remote.world.fire(0.05)
    read, codes = running.read(seconds=1.0)
    assert read.finished
    assert codes.size * 8 > 4 * 2**20


def test_a_remote_scope_will_not_stream(remote):
    with pytest.raises(DeviceError, match="mode: record"):
        remote.configured(PXIE_5160)


@both_drivers
def test_a_dropped_link_is_noticed_and_the_device_is_taken_back_afterwards(remote, model):
    running = remote.started(model, trigger=TRIGGERS[model])
    remote.server.drop()
    with pytest.raises(DeviceError, match=f"{remote.address}: the link") as raised:
        running.read()
    assert raised.value.failure == Failure.DISCONNECTED
    running.device.close()
    assert remote.standins.held() == [running.setup.resource]

    remote.server.connect()
    running.device.configure(remote.settings(model, trigger=TRIGGERS[model]))
    running.device.start()
    remote.world.fire(0.05)
    assert running.read()[0].count
    running.device.close()
    assert remote.standins.held() == []


@both_drivers
def test_a_silent_link_hangs_neither_a_read_nor_the_close(remote, model, monkeypatch):
    running = remote.started(model, trigger=TRIGGERS[model])
    remote.server.fall_silent()
    monkeypatch.setattr("drivers.ni.grpc_channel.REPLY_TIMEOUT_S", 0.05)
    with pytest.raises(DeviceError) as raised:
        running.read(timeout_s=0.01)
    running.device.close()
    assert raised.value.failure == Failure.DISCONNECTED


@both_drivers
def test_no_server_is_a_link_that_is_down(remote, model):
    remote.server.drop()
    with pytest.raises(DeviceError, match="gRPC Device Server is running") as raised:
        remote.configured(model, trigger=TRIGGERS[model])
    assert raised.value.failure == Failure.DISCONNECTED


@both_drivers
def test_another_console_cannot_take_over_an_armed_device(remote, model):
    armed = remote.started(model, trigger=TRIGGERS[model])
    with pytest.raises(DeviceError) as raised:
        remote.configured(model, trigger=TRIGGERS[model])
    assert raised.value.failure == Failure.RESERVED
    remote.world.fire(0.05)
    assert armed.read()[0].count


def test_without_the_extra_it_says_what_to_install(remote, monkeypatch):
    monkeypatch.delitem(sys.modules, "drivers.ni.grpc_channel", raising=False)
    monkeypatch.setitem(sys.modules, "grpc", None)
    with pytest.raises(DeviceError, match=r"daq-app\[remote\]"):
        open_device(NI_9234, remote.address).configure(remote.settings(NI_9234))


@pytest.mark.parametrize(
    ("given", "used"), [("pxi", "pxi:31763"), ("pxi:99", "pxi:99"), ("[::1]", "[::1]:31763")]
)
def test_the_port_is_the_servers_default_unless_given(given, used):
    assert RemoteLink(given).address == used
