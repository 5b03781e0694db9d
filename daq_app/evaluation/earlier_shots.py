"""Finds the shots before a shot in its folder, for the evidence of each gauge's own past."""

import os
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

from daq_app.errors import DaqError
from daq_app.evaluation.changes import setup_of
from daq_app.evaluation.summaries import ShotSummary
from daq_app.methods.common.diagnosis.history import SHOTS_REMEMBERED, history_flags, trusted_peaks
from daq_app.plan.model import PlanText
from daq_app.results import Results
from daq_app.storage.shots.folder import shot_number_in
from daq_app.storage.shots.sidecars import Annotations, read_annotations

SummaryReader = Callable[[Path, Annotations], ShotSummary]


def flag_changes(
    results: Results, path: Path, plan: PlanText, read_summary: SummaryReader, gauges: Collection[str]
) -> None:
    """Flag the gauges that read unlike they did in the earlier shots of the same plan beside `path`."""
    earlier = []
    for other in _files_before(path):
        with suppress(DaqError):  # a damaged neighbour must not cost this shot its results
            annotations = read_annotations(other)
            if not annotations.exclusion:
                summary = read_summary(other, annotations)
                if setup_of(summary.plan) == setup_of(plan) and summary.simulated == results.simulated:
                    earlier.append(trusted_peaks(summary.channels))
    channels = {name: channel for name, channel in results.channels.items() if name in gauges}
    for name, flag in history_flags(channels, earlier).items():
        results.channels[name].flags.append(flag)


def _files_before(path: Path) -> list[Path]:
    number, stem, names = shot_number_in(path.name) or 0, path.name.rpartition("-")[0], []
    with suppress(OSError):
        names = os.listdir(path.parent)  # noqa: PTH208
    numbered = sorted(
        (other, name)
        for name in names
        if name.rpartition("-")[0] == stem and name.endswith(path.suffix)
        if 0 < (other := shot_number_in(name) or 0) < number
    )
    return [path.with_name(name) for _, name in numbered[-SHOTS_REMEMBERED:]]
