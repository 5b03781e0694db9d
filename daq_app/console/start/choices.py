"""What the start screen can lead to, and how each is prepared. These read the disk, so use a worker."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from daq_app.acquisition.job import Job
from daq_app.acquisition.link import registry
from daq_app.acquisition.link.client import RecorderObserver
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.status import Status
from daq_app.aliases import Progress
from daq_app.console.review.shot_loader import LoadedShot, ViewOptions, load_preview
from daq_app.errors import DaqError, InputError
from daq_app.home import home_folder
from daq_app.plan.model import Plan
from daq_app.plan_files.examples import example_names, example_plan
from daq_app.plan_files.reader import TO_RECORD, load_plan
from daq_app.storage.shots.folder import default_folder
from drivers.presence import missing_driver_message

_ANSWER_S = 1.0


@dataclass(frozen=True)
class RecordChoice:
    job: Job
    arm: bool = False


@dataclass(frozen=True)
class ViewChoice:
    source: Path
    options: ViewOptions
    preview: LoadedShot | None


@dataclass(frozen=True)
class RunningRecorder:
    entry: registry.RegistryEntry
    job: Job | None = None  # None, as is `status`, if it does not answer
    status: Status | None = None


Choice = RecordChoice | ViewChoice


def plan_to_record(path: Path) -> Plan:
    return load_plan(path.absolute(), TO_RECORD)


def missing_drivers(plan: Plan) -> list[str]:
    local = {device.model.driver: device.model for device in plan.devices.values() if not device.address}
    return [advice for model in local.values() if (advice := missing_driver_message(model))]


def recording(plan: Plan, simulate: bool) -> RecordChoice:
    """The shots go beside the plan: a launcher's working folder is no place for them."""
    source = Source("twins" if simulate else "devices")
    return RecordChoice(
        Job(plan.source, source, Path(plan.source.path).parent / default_folder(plan, source))
    )


def demo(name: str) -> RecordChoice:
    plan, source = plan_to_record(example_plan(name)), Source("twins")
    return RecordChoice(
        Job(plan.source, source, home_folder("demo") / default_folder(plan, source)), arm=True
    )


def viewing(source: Path, rate_hz: float | None, progress: Progress) -> ViewChoice:
    if not source.exists():
        raise InputError(f"{source}: there is no such file or folder. It may have been moved.")
    options = ViewOptions(rate_hz=rate_hz)
    return ViewChoice(source, options, None if source.is_dir() else load_preview(source, options, progress))


def examples() -> dict[str, str]:
    """Each example's name, and the first sentence of its plan, which says what it is."""
    texts = {name: example_plan(name).read_text(encoding="utf-8") for name in example_names()}
    return {name: _first_sentence(text) for name, text in texts.items()}


def _first_sentence(plan_text: str) -> str:
    comments = takewhile(lambda line: line.startswith("#"), plan_text.splitlines())
    return " ".join(line.lstrip("# ") for line in comments).partition(". ")[0].removesuffix(".") + "."


def find_recorders() -> list[RunningRecorder]:
    return [_asked(entry) for entry in registry.live_entries()]


def _asked(entry: registry.RegistryEntry) -> RunningRecorder:
    with suppress(DaqError), RecorderObserver(entry, answer_timeout_s=_ANSWER_S) as observer:
        # Its limits were a script's. They must not close the operator's window.
        job = replace(observer.job, folder=observer.folder, shots=None, timeout_s=None)
        return RunningRecorder(entry, job, observer.status())
    return RunningRecorder(entry)
