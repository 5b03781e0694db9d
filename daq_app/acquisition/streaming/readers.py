"""One thread per device, which only reads its samples as fast as they come."""

import itertools
import logging
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from daq_app.acquisition.rig.rig import Rig
from daq_app.acquisition.streaming.stream import BlockScan, Stream
from daq_app.errors import RunError
from drivers.device import DeviceSetup
from drivers.errors import DeviceError

_READ_TIMEOUT_S = 0.1
_POLL_TIMEOUT_S = 0.02  # for a kept record; its trigger's host time is known only this closely
_FAULT_POLL_S = 0.25
_HALT_TIMEOUT_S = 2.0

_log = logging.getLogger(__name__)


def _identity(setup: DeviceSetup) -> tuple[object, ...]:
    """The properties that the ring and trigger levels depend on, which a reopened device must keep."""
    return setup.serial, setup.rate_hz, setup.dtype, [input_setup.range_v for input_setup in setup.inputs]


class Readers:
    """The reader threads. `samples_to_read`, `on_read` and `on_fault` are called with the lock held."""

    def __init__(
        self,
        rig: Rig,
        streams: Mapping[str, Stream],
        lock: threading.Lock,
        samples_to_read: Callable[[Stream], int],
        on_read: Callable[[Stream, BlockScan | None], None],
        on_fault: Callable[[Stream], None],
    ) -> None:
        self._rig, self._streams, self._lock = rig, streams, lock
        self._samples_to_read, self._on_read, self._on_fault = samples_to_read, on_read, on_fault
        self._threads: dict[str, tuple[threading.Thread, threading.Event]] = {}
        self._starts = itertools.count()
        self._off_backplane: set[str] = (
            set()
        )  # reopened without the backplane, whose shared start was already over

    @property
    def backplane(self) -> list[str]:
        """The names of the devices that are synchronised by the backplane."""
        return [name for name, settings in self._rig.settings.items() if settings.backplane]

    def is_reading(self, name: str) -> bool:
        return name in self._threads and self._threads[name][0].is_alive()

    def start(self, names: list[str]) -> None:
        """Start these devices and their threads. The backplane's devices must be started in one call."""
        shared_start = next(self._starts)
        leader_last = sorted(names, key=lambda name: self._rig.settings[name].backplane == "leader")
        started = [name for name in leader_last if self._attempt(name, self._rig.devices[name].start)]
        with self._lock:
            for name in started:
                is_locked = name in self.backplane and name not in self._off_backplane
                self._streams[name].begin_acquisition(
                    shared_start if is_locked else None, self._rig.clock.now()
                )
                self._streams[name].fault = ""
        for name in started:
            halt = threading.Event()
            thread = threading.Thread(target=self._run, args=(name, halt), name=f"reader {name}", daemon=True)
            self._threads[name] = thread, halt
            thread.start()

    def halt(self, names: list[str]) -> list[str]:
        """Stop these readers. Returns the names of those that ended; one stuck in its driver is left out."""
        running = [self._threads[name] for name in names if name in self._threads]
        for _, halt in running:
            halt.set()
        for thread, _ in running:
            thread.join(_HALT_TIMEOUT_S)
        return [name for name in names if not self.is_reading(name)]

    def restart(self, name: str) -> None:
        """Begin a new acquisition on this device, and on all that must start together with it."""
        together = name in self.backplane and not any(self._streams[other].fault for other in self.backplane)
        names = self.halt(self.backplane if together else [name])
        for each in names:
            self._attempt(each, self._rig.devices[each].stop)
            if each in self.backplane and (each in self._off_backplane) == together:
                self._configure(each, alone=not together)
        self.start([each for each in names if not self._streams[each].fault])

    def reopen(self, name: str) -> None:
        """Reopen a device after a fault. The others keep running, so it starts without the backplane."""
        if self.halt([name]) and self._configure(name, alone=name in self.backplane):
            self.start([name])

    def _configure(self, name: str, alone: bool) -> bool:
        device, stream, settings = self._rig.devices[name], self._streams[name], self._rig.settings[name]

        def configure() -> None:
            device.close()
            setup = device.configure(replace(settings, backplane=None) if alone else settings)
            if _identity(setup) != _identity(stream.setup):
                raise RunError(f"{name} is not the device that was there before. Start the recorder again.")
            with self._lock:
                stream.apply_setup(setup)

        (self._off_backplane.add if alone else self._off_backplane.discard)(name)
        return self._attempt(name, configure)

    def _attempt(self, name: str, action: Callable[[], None]) -> bool:
        """Run `action` and return True. If it raises, close the device, record the fault and return False."""
        try:
            action()
        except (DeviceError, RunError) as error:
            fault = str(error)
        except Exception as error:  # a reader must never die unnoticed, whatever kills it
            _log.debug("the reader of %s failed", name, exc_info=True)
            fault = f"Reading {name} failed unexpectedly ({error!r}). It will be opened again."
        else:
            return True
        with suppress(Exception):
            self._rig.devices[name].close()
        with self._lock:
            stream = self._streams[name]
            if not stream.fault:  # the first fault is the one that says what happened
                stream.fault = fault
                self._on_fault(stream)
        return False

    def _run(self, name: str, halt: threading.Event) -> None:
        self._attempt(name, lambda: self._read_until(self._streams[name], halt))

    def _read_until(self, stream: Stream, halt: threading.Event) -> None:
        device, clock = self._rig.devices[stream.name], self._rig.clock
        timeout_s = _READ_TIMEOUT_S if stream.streams else _POLL_TIMEOUT_S
        channels = {
            input_setup.input: channel.name
            for input_setup, channel in zip(stream.setup.inputs, stream.channels, strict=True)
        }
        polled_at_s = 0.0
        failure: DeviceError | None = None
        while not halt.is_set() and not stream.finished:
            with self._lock:
                samples = self._samples_to_read(stream)
                buffer = stream.ring.claim(samples)
            if stream.wants_force and stream.forced_at_s is None:
                stream.forced_at_s = clock.now()
                device.force_trigger()
            read = device.read_into(buffer, timeout_s)
            scan = stream.scan_block(read, buffer) if read.count else None
            faults = {}
            ends_record = samples < stream.block_samples or read.finished or bool(scan and scan.firings)
            is_drained = failure is not None and (read.count < samples or not read.backlog)
            try:
                if not failure and (ends_record or read.host_time_s - polled_at_s > _FAULT_POLL_S):
                    faults, polled_at_s = device.input_faults(), read.host_time_s
            except DeviceError as error:  # the shot may have cut its cable: first read what it had taken
                failure = error
            finally:
                with self._lock:
                    stream.accept(read, scan)
                    for number, fault in faults.items():
                        stream.input_faults[channels[number]] = fault, read.host_time_s
                    self._on_read(stream, scan)
            if failure and (is_drained or stream.finished):
                raise failure
