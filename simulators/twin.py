"""A twin: a simulated device of any model in `drivers.models`."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property

from drivers.device import Codes, DeviceSettings, DeviceSetup, InputFault, InputSetup, Read, TaskStart
from drivers.errors import DeviceError, Failure
from drivers.models import Model
from simulators.acquisition import Acquisition
from simulators.clocks import SHORTEST_SLEEP_S
from simulators.converter import Converter
from simulators.delta_sigma import with_filter_error
from simulators.fault_schedule import FaultSchedule
from simulators.inputs import Input, Wire
from simulators.setups import setup_for, unsupported, with_guessed_figures
from simulators.timeline import Timeline

__all__ = ["Twin", "TwinGroup", "Wire"]

START_LATENCY_S = (0.2e-3, 2e-3)
BACKPLANE_CLOCK_LIMIT = 25e-6
MODULE_CLOCK_LIMIT = 50e-6
# How often a waiting read checks again when it cannot know when it will be able to return.
POLL_S = 0.02
TAP_DELAY_S = 0.05


class TwinGroup(Timeline):
    """A timeline whose twins can find each other, to share a backplane or a trigger cable."""

    @cached_property
    def twins(self) -> dict[str, "Twin"]:
        return {}

    @cached_property
    def task_clocks(self) -> dict[str, tuple[int, float]]:
        """For each task that modules share: its number, and the time of its sample 0."""
        return {}


class Twin:
    """A simulated `drivers.device.Device`. Twins of one group with the same `chassis` share a backplane."""

    def __init__(
        self,
        model: Model,
        world: TwinGroup,
        name: str,
        wires: Mapping[int, Wire] | None = None,
        *,
        chassis: str = "",
        filter_error: float = 0.0,
    ) -> None:
        model = with_guessed_figures(model)
        self.model = with_filter_error(model, filter_error)
        self.world = world
        self.name = name
        self.wires = dict(wires or {})
        self.chassis = chassis
        self.serial = f"SIM-{zlib.crc32(f'{model.name} {name}'.encode()):08X}"
        self.faults = FaultSchedule()
        self._own_clock_error = self._draw_clock_error(f"clock {name}", model.clock_limit)
        self._start_rng = world.rng(f"start {name}")
        self._converter = Converter(model, world.rng(f"noise {name}"))
        self._configured: tuple[DeviceSettings, DeviceSetup] | None = None
        self._configured_s = -math.inf
        self._iepe_since_s: dict[int, float] = {}
        self._acquisition: Acquisition | None = None
        self._task_start: TaskStart | None = None
        world.twins[name] = self

    @property
    def clock_error(self) -> float:
        """The relative error of its sample rate, against the timeline's clock."""
        if self._configured and self._configured[0].backplane:
            return self._draw_clock_error(f"backplane {self.chassis}", BACKPLANE_CLOCK_LIMIT)
        if self._configured and self._configured[0].task:
            return self._draw_clock_error(f"task {self._configured[0].task}", MODULE_CLOCK_LIMIT)
        return self._own_clock_error

    @property
    def plugged_in(self) -> bool:
        with self.world.lock:
            return not (self.faults and self.faults.is_unplugged(self._now_s()))

    def configure(self, settings: DeviceSettings) -> DeviceSetup:
        with self.world.lock:
            self.stop()
            self._check_available(settings.resource)
            setup = setup_for(self.model, settings)
            setup = replace(
                setup,
                inputs=tuple(map(self._with_teds, setup.inputs)),
                serial=self.serial,
                calibrated_on=date.today() - timedelta(days=100),
                calibration_due=date.today() + timedelta(days=265),
            )
            now_s = self._configured_s = self.world.clock.now()
            powered = (each.input for each in setup.inputs if each.iepe_a)
            self._iepe_since_s = {number: self._iepe_since_s.get(number, now_s) for number in powered}
            self._configured = (settings, setup)
            return setup

    def start(self, at_s: float | None = None) -> None:
        """Modules of a task that are given the same `at_s`, a moment just past, begin on the same sample."""
        with self.world.lock:
            self.stop()
            settings, setup = self._require_configured()
            self._check_connected(self._now_s())
            wires = [self.wires.get(each.input, Wire("")) for each in setup.inputs]
            inputs = [
                Input(self.model, each, setup.rate_hz, wire, self._converter)
                for each, wire in zip(setup.inputs, wires, strict=True)
            ]
            self._acquisition = Acquisition(self.model, settings, setup, inputs, self.world)
            self.world.clock.enrol(self)
            self._task_start = None
            if settings.task:
                self._join_task(
                    settings.task, setup.rate_hz, self.world.clock.now() if at_s is None else at_s
                )
            elif settings.backplane != "follower":
                time_s = self.world.clock.now() + self._start_rng.uniform(*START_LATENCY_S)
                for twin in [self, *(self._followers() if settings.backplane else ())]:
                    twin._begin(time_s)

    def read_into(self, buffer: Codes, timeout_s: float) -> Read:
        clock = self.world.clock
        clock.attend(self)
        deadline_s, drained = clock.now() + timeout_s, 0
        while True:
            with self.world.lock:
                acquisition, now_s = self._require_acquisition(), self._now_s()
                wanted = len(buffer) // len(acquisition.inputs)
                self._catch_up(now_s)
                handed_over, ready_s = self._delivery(acquisition, wanted, drained, now_s)
                if not wanted or now_s >= min(ready_s, deadline_s):
                    read = acquisition.take(wanted, now_s, handed_over)
                    break
                if acquisition.awaits_trigger or self.faults or ready_s == math.inf:
                    ready_s = min(ready_s, now_s + POLL_S)
            clock.sleep(max(min(ready_s, deadline_s) - now_s, SHORTEST_SLEEP_S))
            drained = wanted
        for row, each in enumerate(acquisition.inputs if read.count else ()):
            codes = buffer[row * read.count : (row + 1) * read.count]
            each.fill(codes, acquisition.first_kept + read.first_sample)
        if read.finished:
            clock.release(self)
        return replace(read, task_start=self._task_start) if self._task_start else read

    def force_trigger(self) -> None:
        with self.world.lock:
            acquisition, now_s = self._require_acquisition(), self._now_s()
            self._catch_up(now_s)
            self._check_connected(now_s)
            if not self.model.keeps_records:
                raise unsupported(
                    self.model, self._require_configured()[0], "cannot be triggered by a command"
                )
            acquisition.trigger_at(now_s)

    def tap(self, channel: str) -> None:
        """Press briefly on the sensor of this channel, if this twin records it."""
        with self.world.lock:
            acquisition = self._acquisition
            if acquisition is None or not acquisition.has_begun:
                return
            for each in acquisition.inputs:
                if each.channel == channel:
                    each.tap(acquisition.position(self.world.clock.now(), TAP_DELAY_S))

    def input_faults(self) -> dict[int, InputFault]:
        faults: dict[int, InputFault] = {}
        with self.world.lock:
            now_s = self._now_s()
            self._check_connected(now_s)
            if not self.model.input_faults or self._acquisition is None:
                return faults
            for each in self._acquisition.inputs:
                if each.overloaded:
                    faults[each.setup.input], each.overloaded = "overload", False
            # A broken cable is detected from the IEPE supply's voltage, so only on powered inputs.
            broken = (fault for fault, _ in self.faults.broken_gauges(now_s))
            faults |= {fault.input: fault.kind for fault in broken if fault.input in self._iepe_since_s}
        return faults

    def stop(self) -> None:
        with self.world.lock:
            self._acquisition = None
            self.world.clock.release(self)

    def close(self) -> None:
        with self.world.lock:
            self.stop()
            self._configured = None
            self._iepe_since_s = {}

    def _now_s(self) -> float:
        now_s = self.world.clock.now()
        if self.faults:
            self.faults.update(now_s, self._acquisition, self.world.shots)
        return now_s

    def _draw_clock_error(self, purpose: str, limit: float) -> float:
        rng = self.world.rng(purpose)
        return float(rng.choice((-1, 1)) * rng.uniform(0.4, 0.9) * limit)

    def _with_teds(self, setup: InputSetup) -> InputSetup:
        wire = self.wires.get(setup.input)
        return replace(setup, teds=wire.teds) if wire and self.model.teds else setup

    def _neighbours(self) -> list[tuple["Twin", DeviceSettings]]:
        """Return the other twins that are configured, each with its settings."""
        others = (twin for twin in self.world.twins.values() if twin is not self)
        return [(twin, twin._configured[0]) for twin in others if twin._configured]

    def _followers(self) -> list["Twin"]:
        return [t for t, s in self._neighbours() if s.backplane == "follower" and t.chassis == self.chassis]

    def _join_task(self, task: str, rate_hz: float, now_s: float) -> None:
        """Begin on the next tick of the sample clock that the task's modules share."""
        clocks, true_rate_hz = self.world.task_clocks, rate_hz * (1 + self.clock_error)
        number, origin_s = clocks.setdefault(task, (len(clocks) + 1, now_s))
        tick = math.ceil((now_s + START_LATENCY_S[0] - origin_s) * true_rate_hz)
        self._task_start = TaskStart(number, tick)
        self._begin(origin_s + tick / true_rate_hz)

    def _begin(self, time_s: float) -> None:
        acquisition = self._acquisition
        if acquisition and not acquisition.has_begun:
            acquisition.begin(time_s, self.clock_error)
            for each in acquisition.inputs:
                if (since_s := self._iepe_since_s.get(each.setup.input)) is not None:
                    # Sample 0 looks back by the filter's delay, and must not see the supply still off.
                    position = acquisition.position(since_s - self._require_configured()[1].delay_s)
                    each.add([each.front_end.iepe_settling(position)])

    def _require_configured(self) -> tuple[DeviceSettings, DeviceSetup]:
        if self._configured is None:
            raise DeviceError(Failure.OTHER, f"{self.name}: the device is closed. Configure it first.")
        return self._configured

    def _require_acquisition(self) -> Acquisition:
        resource = self._require_configured()[0].resource
        if self._acquisition is None:
            raise DeviceError(Failure.OTHER, f"{resource}: the device is not acquiring. Start it first.")
        return self._acquisition

    def _check_available(self, resource: str) -> None:
        if not self.plugged_in:
            message = f"{resource}: there is no such device. Check its cable and its power."
            raise DeviceError(Failure.NOT_FOUND, message)
        for twin, settings in self._neighbours():
            if (twin.chassis, settings.resource) == (self.chassis, resource):
                message = f"{resource}: the device is held by '{twin.name}'. Close that first."
                raise DeviceError(Failure.RESERVED, message)

    def _check_connected(self, now_s: float) -> None:
        if self._configured and self.faults.disconnected_s(self._configured_s) <= now_s:
            self.world.clock.release(self)
            resource = self._configured[0].resource
            message = f"{resource}: the device was disconnected. Check its cable and power, then arm again."
            raise DeviceError(Failure.DISCONNECTED, message)

    def _catch_up(self, now_s: float) -> None:
        acquisition = self._require_acquisition()
        acquisition.catch_up(now_s)
        for fault, since_s in self.faults.broken_gauges(now_s) if self.faults else ():
            acquisition.silence(fault.input, since_s)
        if acquisition.awaits_trigger:
            acquisition.hear(self._trigger_edges_s(now_s))

    def _trigger_edges_s(self, now_s: float) -> list[float]:
        """Return the edge times at the trigger terminal.

        They come from the trigger cable if another twin exports a trigger, and else from the time-zero line.
        """
        sources = [twin for twin, s in self._neighbours() if s.trigger and s.trigger.export_terminal]
        if not sources:
            return [shot.time_s for shot in self.world.fired_by(now_s)]
        for source in sources:
            # The source exports its trigger even if its own reader is late.
            if source._acquisition:
                source._acquisition.catch_up(now_s)
                source._acquisition.hear(shot.time_s for shot in self.world.fired_by(now_s))
        return list(self.world.cable_edges_s)

    def _delivery(
        self, acquisition: Acquisition, wanted: int, drained: int, now_s: float
    ) -> tuple[int, float]:
        """Return (samples that have reached the host, time at which a read of `wanted` can return)."""
        if self.faults:
            if (broke_s := self.faults.disconnected_s(self._configured_s)) <= now_s:
                if acquisition.next_sample >= acquisition.count_at(broke_s) or not acquisition.streams:
                    self._check_connected(now_s)
                return acquisition.count_at(broke_s), now_s
            if held_back := self.faults.hold_back(acquisition, wanted, now_s):
                return held_back
        acquisition.overrun_if_late(now_s, drained)
        return acquisition.count_at(now_s), acquisition.ready_s(wanted)
