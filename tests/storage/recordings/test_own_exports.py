from dataclasses import replace

import numpy as np
import pytest

from daq_app.plan.model import Plan
from daq_app.record import Record, Trace
from daq_app.signals import signals_of
from daq_app.storage.exports import export
from daq_app.storage.exports.selection import select
from daq_app.storage.records import open_record

CODES = np.int16([0, 2, 12, 0, 20, -4, -1, 1])
TRACES = (
    Trace("Süd/2 m", CODES, 12.5e6, -1.6e-7, "kPa", (0.5, 0.125), ((3, 1),)),
    Trace("gauge_mV", CODES, 12.5e6, -1.6e-7, "m/s^2"),
    Trace("fs", CODES[:5], 51200.0, 0.25, ""),
)


@pytest.mark.parametrize("marked", [False, True])
@pytest.mark.parametrize("suffix", [".csv", ".h5", ".mat", ".uff", ".wav"])
def test_every_export_reads_back_with_its_marks(tmp_path, suffix, marked):
    record = Record("shot.tdms", TRACES)
    record = replace(record, simulated=True, damage="It is cut short.") if marked else record
    files = export(select(record, signals_of(record, Plan())), tmp_path / f"out{suffix}")
    copies = [open_record(path) for path in files]
    assert {(copy.simulated, bool(copy.damage)) for copy in copies} == {(marked, marked)}
    for found, known in zip((trace for copy in copies for trace in copy.traces), TRACES, strict=True):
        assert (found.name, found.unit, found.gaps) == (known.name, known.unit, known.gaps)
        assert (found.rate_hz, found.start_s) == pytest.approx((known.rate_hz, known.start_s), rel=1e-6)
        np.testing.assert_array_equal(found.values(), known.values())
