"""Recordings in a workbook: every sheet that holds columns of samples."""

from collections import Counter
from dataclasses import replace

from daq_app.errors import InputError
from daq_app.storage.recordings.binary_file import BinaryFile
from daq_app.storage.recordings.columns import read_columns
from daq_app.storage.recordings.record_builder import RecordBuilder
from daq_app.storage.recordings.workbook import sheet_texts
from daq_app.text.decoding import TextFile


def read_sheets(file: BinaryFile) -> None:
    builder = file.builder
    read: dict[str, RecordBuilder] = {}
    failed: dict[str, InputError] = {}
    rows: dict[str, int] = {}
    builder.report(0.0)
    for name, text in sheet_texts(builder.path, with_time_of_day=True):
        own = RecordBuilder(builder.path, builder.given_rate_hz, sheet=name)
        rows[name] = text.count("\n")
        try:
            read_columns(own, TextFile.of_text(text, builder.report), "\t")
            read[name] = own
        except InputError as error:
            failed[name] = error
    if not rows:
        raise builder.error("this workbook is empty. Check that it was saved whole.")
    # The longest sheet is the recording, so what is wrong with it must not pass as a remark.
    if (longest := max(rows, key=lambda name: (rows[name], name in read))) in failed and (
        not read or rows[longest] > 100
    ):
        raise failed[longest]
    builder.leave_out([f"sheet '{name}'" for name in failed], "not read as samples against time")
    counts = Counter(name for own in read.values() for name in {trace.name for trace in own.traces})
    for sheet, own in read.items():
        builder.traces += [
            replace(t, name=f"{sheet}/{t.name}") if counts[t.name] > 1 else t for t in own.traces
        ]
        builder.simulated, builder.damage = builder.simulated or own.simulated, builder.damage or own.damage
        for remark in own.remarks:
            builder.remark(remark)
    builder.check_size(len(builder.traces))
