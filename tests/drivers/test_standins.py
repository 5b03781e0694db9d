"""The stand-ins must refuse what NI's libraries refuse."""

import ctypes

import nidaqmx
import niscope
import numpy as np
import pytest
from nidaqmx.constants import AcquisitionType, TaskMode
from nidaqmx.stream_readers import AnalogUnscaledReader

from drivers.inventory import take_inventory
from tests.drivers.bench import Bench

FROM_READ_POINTER = {"relative_to": niscope.FetchRelativeTo.READ_POINTER}


@pytest.fixture
def task(bench):
    with nidaqmx.Task() as task:
        task.ai_channels.add_ai_voltage_chan("cDAQ1Mod1/ai0")
        task.timing.cfg_samp_clk_timing(20_000, sample_mode=AcquisitionType.CONTINUOUS)
        yield task


@pytest.fixture
def channel(task):
    return task.ai_channels.add_ai_voltage_chan("cDAQ1Mod1/ai1")


@pytest.fixture
def session(bench):
    with niscope.Session("PXI1Slot2") as session:
        session.configure_horizontal_timing(1e6, 1, 0.0, 1, True)
        session.configure_trigger_software()
        yield session


def code_of(call, *arguments, **options):
    with pytest.raises((nidaqmx.DaqError, niscope.errors.DriverError)) as raised:
        call(*arguments, **options)
    return getattr(raised.value, "error_code", None) or raised.value.code


@pytest.mark.parametrize("array", [np.zeros((2, 8), np.int16), np.zeros((2, 16), np.int32)[:, :8]])
def test_daqmx_checks_the_array(task, channel, array):
    task.start()
    with pytest.raises(ctypes.ArgumentError):
        AnalogUnscaledReader(task.in_stream).read_int32(array, 8)


def test_daqmx_minds_the_order_of_calls(task, channel):
    read = AnalogUnscaledReader(task.in_stream).read_int32
    assert code_of(read, np.zeros((2, 8), np.int32), 8) == -200473
    assert code_of(getattr, channel, "ai_dev_scaling_coeff") == -200983
    task.start()
    assert code_of(setattr, task.timing, "samp_clk_rate", 1e4) == -200557
    assert code_of(task.start) == -200479


def test_daqmx_refuses_properties_that_the_device_lacks(task, channel):
    assert code_of(setattr, task.timing, "ref_clk_src", "PXIe_Clk100") == -200452
    assert code_of(getattr, task.in_stream, "overloaded_chans_exist") == -200452
    assert code_of(setattr, channel, "ai_lowpass_enable", True) == -200452


def test_a_daqmx_overflow_ends_a_task_that_may_not_overwrite(bench, task, channel):
    task.control(TaskMode.TASK_COMMIT)
    task.start()
    bench.sleep(5.0)
    assert code_of(AnalogUnscaledReader(task.in_stream).read_int32, np.zeros((2, 8), np.int32), 8) == -200279
    assert code_of(getattr, task.in_stream, "total_samp_per_chan_acquired") == -200279


def test_a_short_fetch_keeps_its_stride(bench, session):
    codes = np.full(4 * 100_000, 1, np.int16)  # no real code is odd
    with session.initiate():
        bench.sleep(0.01)
        waveforms = session.fetch_into(codes, timeout=0, **FROM_READ_POINTER)
    count = len(waveforms[0].samples)
    assert 0 < count < 100_000
    assert not (codes.reshape(4, -1)[:, :count] % 64).any()
    assert codes[-1] == 1


def test_the_scope_minds_the_order_of_calls(session):
    codes = np.zeros(40, np.int16)
    assert code_of(session.fetch_into, codes, **FROM_READ_POINTER) == -1074118614
    with session.initiate():
        assert code_of(session.fetch_into, codes) == -1074118634  # the default is the pre-trigger
        assert code_of(session.configure_trigger_immediate) == -1074118647
    assert code_of(getattr, session, "device_temperature") == -1074135028


def test_leaving_puts_everything_back():
    before = take_inventory()
    with Bench("stand-ins"):
        assert take_inventory() != before
    assert take_inventory() == before
