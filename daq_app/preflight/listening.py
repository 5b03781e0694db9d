"""Starts a rig's devices as a run does, and listens to each one's inputs at rest."""

import math
from dataclasses import dataclass, field

import numpy as np

from daq_app.acquisition.rig.rig import Rig
from daq_app.acquisition.streaming.iepe_settling import IepeSettling
from daq_app.acquisition.streaming.ring import Block
from drivers.device import Codes, DeviceSetup, DeviceWarning, InputFault, Read
from drivers.errors import DeviceError, Failure

LISTEN_S = 0.1  # whole cycles of 50 Hz and of 60 Hz mains
_MOST_SAMPLES = 1 << 18
_READ_TIMEOUT_S = 0.25
_NO_DATA_TIMEOUT_S = 5.0
_FIND_SINE_S = 2.0
_QUIET = 0.02  # of the range


@dataclass
class Heard:
    """What one device gave."""

    codes: Codes = field(default_factory=lambda: np.empty((0, 0), np.int32))
    faults: dict[int, InputFault] = field(default_factory=dict)
    warnings: dict[DeviceWarning, None] = field(default_factory=dict)  # in order, each once
    settled: bool = True
    triggered: bool = False  # its hardware trigger came by itself

    @property
    def is_test_signal(self) -> bool:
        return any(warning.kind == "test-signal" for warning in self.warnings)


class Listener:
    """Listens to the configured devices in `setups`. Those that fail to start are put in `errors`."""

    def __init__(self, rig: Rig, setups: dict[str, DeviceSetup]) -> None:
        self._rig, self._setups = rig, setups
        self._finished: set[str] = set()
        self._patience_s = 0.0  # how much longer empty reads are put up with
        self.errors: dict[str, DeviceError] = {}
        self._start(list(setups))

    def listen_to_all(self) -> dict[str, Heard]:
        """The fastest buffer fills first, so it is read first. A forced trigger may reach other devices."""
        settings, heard = self._rig.settings, {}
        for name in sorted(
            self._setups, key=lambda name: (not settings[name].streams, -settings[name].rate_hz)
        ):
            if name not in self.errors:
                try:
                    heard[name] = self._listen(name)
                except DeviceError as error:
                    self.errors[name] = error
        return heard

    def _start(self, names: list[str]) -> None:
        for name in sorted(names, key=lambda name: self._rig.settings[name].backplane == "leader"):
            try:
                self._rig.devices[name].start()
            except DeviceError as error:
                self.errors[name] = error
            self._finished.discard(name)

    def _restart(self, name: str) -> None:
        settings = self._rig.settings
        on_backplane = [each for each in self._setups if settings[each].backplane and each not in self.errors]
        names = on_backplane if name in on_backplane else [name]
        for each in names:
            self._rig.devices[each].stop()
        self._start(names)
        if name in self.errors:
            raise self.errors[name]

    def _listen(self, name: str) -> Heard:
        device, setup, heard = self._rig.devices[name], self._setups[name], Heard()
        samples = min(max(round(LISTEN_S * setup.rate_hz), 100), _MOST_SAMPLES)
        if not self._rig.settings[name].streams:
            heard.codes = self._forced_record(name, samples, heard)
            return heard
        settling = IepeSettling(setup)
        while settling.waiting and not heard.is_test_signal:
            settling.watch(Block(0, self._read(name, samples, heard)))
        heard.settled = settling.settled
        if setup.delay_s:
            self._read(
                name, math.ceil(2 * setup.delay_s * setup.rate_hz), heard
            )  # its filter is still filling
        device.input_faults()  # clears any faults caused by switching on
        if any(each.iepe_a for each in setup.inputs):
            heard.warnings = {each: None for each in heard.warnings if each.kind != "overload"}
        heard.codes = self._read(name, samples, heard)
        heard.faults = device.input_faults()
        if setup.simulated and not self._rig.simulated:
            self._find_sine(name, samples, heard)
        return heard

    def _find_sine(self, name: str, samples: int, heard: Heard) -> None:
        """Listen on to a simulated device that is not at rest, as it takes a whole cycle to tell a sine."""
        setup = self._setups[name]
        if np.abs(heard.codes[0], dtype=float).max() > _QUIET * setup.inputs[0].clip_codes[1]:
            left = _FIND_SINE_S * setup.rate_hz
            while left > 0 and not heard.is_test_signal:
                left -= self._read(name, samples, heard).shape[1]

    def _read(self, name: str, samples: int, heard: Heard) -> Codes:
        """The next `samples` of each input, or fewer if a trigger ends the acquisition."""
        if name in self._finished:
            self._restart(name)
        blocks: list[Codes] = []
        self._patience_s = _NO_DATA_TIMEOUT_S + samples / self._setups[name].rate_hz
        while samples > 0 and name not in self._finished:
            read, codes = self._read_once(name, samples, heard)
            blocks.append(codes)
            samples -= read.count
            if read.finished:
                heard.triggered = True
                self._finished.add(name)
        if not any(block.size for block in blocks):
            raise self._silence(name)
        return np.hstack(blocks)

    def _forced_record(self, name: str, samples: int, heard: Heard) -> Codes:
        """The beginning of a record that the device keeps, triggered by hand once its pre-trigger is full."""
        trigger, clock = self._rig.settings[name].trigger, self._rig.clock
        assert trigger is not None
        self._patience_s = trigger.pre_s + trigger.post_s + _NO_DATA_TIMEOUT_S
        was_full = False
        while True:
            read, codes = self._read_once(name, samples, heard)
            if read.count:
                return codes
            if read.holds_pretrigger and not was_full:
                clock.sleep(LISTEN_S)  # it is known to be full only by the computer's clock
                self._rig.devices[name].force_trigger()
            was_full = read.holds_pretrigger

    def _read_once(self, name: str, samples: int, heard: Heard) -> tuple[Read, Codes]:
        setup = self._setups[name]
        rows = len(setup.inputs)
        buffer = np.empty(rows * samples, setup.dtype)
        read = self._rig.devices[name].read_into(buffer, _READ_TIMEOUT_S)
        heard.warnings |= dict.fromkeys(read.warnings)
        self._patience_s -= 0.0 if read.count else _READ_TIMEOUT_S
        if self._patience_s <= 0:
            raise self._silence(name)
        return read, buffer[: rows * read.count].reshape(rows, read.count)

    def _silence(self, name: str) -> DeviceError:
        fix = (
            "It waits for a start over the backplane: check in NI MAX that PXI_Trig6 reaches its slot."
            if self._rig.settings[name].backplane == "follower"
            else "Check its cable and its power."
        )
        return DeviceError(Failure.OTHER, f"{self._setups[name].resource} delivers no samples. {fix}")
