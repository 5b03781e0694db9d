"""A task of the NI-DAQmx stand-in: its properties, its states and its reads."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from drivers.device import (
    Codes,
    DeviceSettings,
    DeviceSetup,
    DigitalEdge,
    HardwareTrigger,
    InputFault,
    InputSettings,
)
from simulators.standins.c_library import StatusError
from simulators.standins.feed import NEVER_OVERRUNS_S, Feed, twin_trigger
from simulators.standins.slots import Slot


class PropertyId(IntEnum):
    """The supported properties, by their numbers in NIDAQmx.h."""

    COUPLING = 0x0064
    EXCITATION_SOURCE = 0x17F4
    EXCITATION = 0x17F5
    RANGE_HIGH = 0x1815
    RESOLUTION = 0x1765
    SCALING = 0x1930
    FILTER_DELAY = 0x2FED
    FILTER_DELAY_UNITS = 0x3071
    RATE = 0x1344
    SAMPLE_MODE = 0x1300
    SAMPLES = 0x1310
    REFERENCE_CLOCK = 0x1316
    SYNC_PULSE = 0x223D
    START_TRIGGER_OUTPUT = 0x0584
    REFERENCE_TRIGGER_OUTPUT = 0x0590
    BUFFER = 0x186C
    AUTO_START = 0x1826
    OVERWRITE = 0x1211
    RELATIVE_TO = 0x190A
    OFFSET = 0x190B
    READ_POSITION = 0x1221
    ACQUIRED = 0x192A
    CHANNEL_COUNT = 0x217B


AC, DC, INTERNAL, NO_EXCITATION = 10045, 10050, 10200, 10230
FINITE, CURRENT_POSITION, OVERWRITE_UNREAD, SAMPLE_PERIODS = 10178, 10425, 10252, 10286
# The flag that says whether any channel has the fault, and the list of those that do.
_FAULTS: dict[InputFault, tuple[int, int]] = {
    "overload": (0x2174, 0x2175),
    "open": (0x2A09, 0x2A0A),
    "short": (0x29E6, 0x29E7),
}
_ON_PXI_ONLY = (PropertyId.REFERENCE_CLOCK, PropertyId.SYNC_PULSE)
_INVALID_VALUE = -200077


def not_supported(attribute: int) -> StatusError:
    return StatusError(-200452, f"Property {attribute:#x} is not supported by the device or the task.")


@dataclass
class TaskChannel:
    input: int
    range_v: float
    # A 9234 is AC coupled by default, so a driver that sets no coupling gets AC.
    values: dict[int, Any] = field(
        default_factory=lambda: {
            PropertyId.COUPLING: AC,
            PropertyId.EXCITATION_SOURCE: NO_EXCITATION,
            PropertyId.EXCITATION: 0.0,
        }
    )

    @property
    def iepe_a(self) -> float:
        return (
            self.values[PropertyId.EXCITATION]
            if self.values[PropertyId.EXCITATION_SOURCE] == INTERNAL
            else 0.0
        )


class Task:
    def __init__(self, name: str) -> None:
        self.name = name
        self.resource = ""
        self.channels: dict[str, TaskChannel] = {}
        self.start_trigger = ""
        self.reference_trigger: tuple[DigitalEdge, int] | None = None  # with its pre-trigger samples
        self._slot: Slot | None = None
        self._values: dict[int, Any] = {
            **dict.fromkeys(
                (*_ON_PXI_ONLY, PropertyId.START_TRIGGER_OUTPUT, PropertyId.REFERENCE_TRIGGER_OUTPUT), ""
            ),
            **dict.fromkeys(
                (
                    PropertyId.SAMPLE_MODE,
                    PropertyId.SAMPLES,
                    PropertyId.RELATIVE_TO,
                    PropertyId.OVERWRITE,
                    PropertyId.OFFSET,
                ),
                0,
            ),
            PropertyId.RATE: 1000.0,
            PropertyId.BUFFER: 10_000,
            PropertyId.AUTO_START: True,
        }
        self._setup: DeviceSetup | None = None  # while it is reserved, and unchanged since
        self._feed: Feed | None = None
        self._position = 0
        self._overflowed = False
        self._latched: dict[int, InputFault] = {}
        self._listed: dict[int, str] = {}

    @property
    def slot(self) -> Slot:
        if self._slot is None:
            raise StatusError(-200478, "There are no channels in the task.")
        return self._slot

    def add_channel(self, slot: Slot, resource: str, number: int, range_v: float) -> None:
        self.change()
        if not 0 <= number < slot.model.inputs:
            raise StatusError(-200170, f"Physical channel ai{number} does not exist on this device.")
        if f"{resource}/ai{number}" in self.channels:
            raise StatusError(-200489, "A channel of that name is already in the task.")
        self._slot, self.resource = slot, resource
        self.channels[f"{resource}/ai{number}"] = TaskChannel(number, range_v)

    def change(self) -> None:
        """Call before changing a property: raises if the task is running, and discards the reserved setup."""
        if self._feed:
            raise StatusError(-200557, "The property cannot be set while the task is running.")
        self._setup = None

    def set(self, attribute: int, value: object) -> None:
        if attribute not in self._values or (attribute in _ON_PXI_ONLY and not self.slot.model.backplane):
            raise not_supported(attribute)
        if attribute not in (PropertyId.OFFSET, PropertyId.RELATIVE_TO):
            self.change()
        self._values[attribute] = value

    def set_channel(self, name: str, attribute: int, value: object) -> None:
        self.change()
        if attribute not in self.channels[name].values:
            raise not_supported(attribute)
        self.channels[name].values[attribute] = value

    def get(self, attribute: int) -> object:
        if attribute == PropertyId.RATE:
            return self._rate_hz()
        if attribute == PropertyId.CHANNEL_COUNT:
            return len(self.channels)
        if attribute in self._values:
            return self._values[attribute]
        if attribute == PropertyId.READ_POSITION:
            return self._position
        if attribute == PropertyId.ACQUIRED:
            with self.slot.as_status(_INVALID_VALUE):
                return self._require_feed().acquired()
        return self._fault_property(attribute)

    def get_channel(self, name: str, attribute: int) -> object:
        channel, model = self.channels[name], self.slot.model
        if attribute in (PropertyId.FILTER_DELAY, PropertyId.FILTER_DELAY_UNITS) and model.backplane:
            delay = model.delay_s(self._rate_hz()) * self._rate_hz()
            return delay if attribute == PropertyId.FILTER_DELAY else SAMPLE_PERIODS
        if attribute in (PropertyId.COUPLING, PropertyId.EXCITATION_SOURCE):
            return channel.values[attribute]
        if attribute not in (
            PropertyId.EXCITATION,
            PropertyId.RANGE_HIGH,
            PropertyId.RESOLUTION,
            PropertyId.SCALING,
        ):
            raise not_supported(attribute)
        if self._setup is None:
            raise StatusError(-200983, "The property can be read only while the task is reserved.")
        taken = self._setup.inputs[list(self.channels).index(name)]
        return {
            PropertyId.EXCITATION: taken.iepe_a,
            PropertyId.RANGE_HIGH: taken.range_v,
            PropertyId.RESOLUTION: float(model.bits),
            PropertyId.SCALING: np.array(taken.volts_polynomial),
        }[PropertyId(attribute)]

    def reserve(self) -> DeviceSetup:
        if self._setup is None:
            settings = self._settings()
            self.slot.hold(self, -50103)
            with self.slot.as_status(_INVALID_VALUE):
                self._setup = self.slot.twin.configure(settings)
        return self._setup

    def start(self) -> None:
        if self._feed:
            raise StatusError(-200479, "The task is already running.")
        if self._values[PropertyId.SYNC_PULSE] and not (
            self.start_trigger or self._values[PropertyId.START_TRIGGER_OUTPUT]
        ):
            raise StatusError(-200474, "No sync pulse comes to a task that neither leads nor follows.")
        setup = self.reserve()
        self._position, self._overflowed = 0, False
        with self.slot.as_status(_INVALID_VALUE):
            self._feed = Feed(self.slot.twin, setup, self._values[PropertyId.BUFFER], self._post(), -200279)

    def stop(self) -> int:
        feed, self._feed = self._feed, None
        if feed is None:
            return 0
        self.slot.twin.stop()
        return 200010 if self.reference_trigger and feed.trigger is None else 0  # a warning: it was not done

    def clear(self) -> None:
        if self._slot:
            self._slot.release(self)

    def is_done(self) -> bool:
        with self.slot.as_status(_INVALID_VALUE):
            return self._feed is None or self._feed.is_complete()

    def read(self, wanted: int, timeout_s: float, codes: Codes, count_read: Any) -> None:
        feed = self._require_feed()
        if self.reference_trigger and self._values[PropertyId.RELATIVE_TO] != CURRENT_POSITION:
            raise StatusError(
                -200281, "Reading relative to the reference trigger must wait until it is done."
            )
        first = self._position + self._values[PropertyId.OFFSET]
        try:
            with self.slot.as_status(_INVALID_VALUE):
                feed.require(first)
                count = max(min(wanted, feed.wait_for(first + wanted, timeout_s) - first), 0)
                feed.read(first, count, codes)
        except StatusError as error:
            self._overflowed = (
                error.code == -200279 and self._values[PropertyId.OVERWRITE] != OVERWRITE_UNREAD
            )
            raise
        self._position = first + count
        count_read[0] = count
        if count < wanted and self._position >= feed.end:
            raise StatusError(-200278, "The read goes beyond the final sample.")
        if count < wanted:
            raise StatusError(-200284, "Some or all of the samples requested have not yet been acquired.")

    def _require_feed(self) -> Feed:
        if self._feed is None:
            raise StatusError(-200473, "The task is not running.")
        if self._overflowed:
            raise StatusError(-200279, "The application is not able to keep up with the acquisition.")
        return self._feed

    def _rate_hz(self) -> float:
        model = self.slot.model
        rate_hz = model.rate_for(max(self._values[PropertyId.RATE], model.min_rate_hz))
        if rate_hz is None:
            raise StatusError(
                _INVALID_VALUE, f"Property: SampClk.Rate. Maximum value: {model.max_rate_hz:g}."
            )
        return rate_hz

    def _post(self) -> int:
        return (
            int(self._values[PropertyId.SAMPLES]) - self.reference_trigger[1] if self.reference_trigger else 0
        )

    def _settings(self) -> DeviceSettings:
        if any(each.iepe_a and each.values[PropertyId.COUPLING] == DC for each in self.channels.values()):
            raise StatusError(-201172, "IEPE excitation cannot be used with DC coupling.")
        return DeviceSettings(
            resource=self.resource,
            rate_hz=self._rate_hz(),
            inputs=tuple(
                InputSettings(
                    each.input,
                    each.range_v,
                    "ac" if each.values[PropertyId.COUPLING] == AC else "dc",
                    each.iepe_a,
                )
                for each in self.channels.values()
            ),
            backplane=self.slot.backplane_role(
                locked=self._values[PropertyId.REFERENCE_CLOCK] == "PXIe_Clk100",
                waits_on=self._line(self.start_trigger).removeprefix("PXI_Trig"),
                sends_on=self._line(self._values[PropertyId.START_TRIGGER_OUTPUT]).removeprefix("PXI_Trig"),
            ),
            trigger=self._trigger(),
            buffer_s=NEVER_OVERRUNS_S,
        )

    def _trigger(self) -> HardwareTrigger | None:
        if self.reference_trigger is None:
            return None
        edge, pre = self.reference_trigger
        self._line(edge.terminal)
        if self._values[PropertyId.SAMPLE_MODE] != FINITE or min(pre, self._post()) < 2:
            raise StatusError(
                _INVALID_VALUE, "A reference trigger needs a finite task with samples either side."
            )
        if self._values[PropertyId.BUFFER] < self._values[PropertyId.SAMPLES]:
            raise StatusError(_INVALID_VALUE, "The buffer is smaller than the number of samples.")
        rate_hz, export = self._rate_hz(), self._line(self._values[PropertyId.REFERENCE_TRIGGER_OUTPUT])
        return twin_trigger(edge, pre, self._post(), rate_hz, self.slot.model.delay_s(rate_hz), export)

    def _line(self, terminal: str) -> str:
        """Return the last part of a terminal's name. Raise `StatusError` if the device lacks it."""
        if self.slot.model.backplane:
            owner, lines = self.resource, ["PFI0", *(f"PXI_Trig{number}" for number in range(8))]
        else:
            owner, lines = chassis_of(self.resource), ["PFI0", "PFI1"]
        if terminal and terminal not in (f"/{owner}/{line}" for line in lines):
            raise StatusError(-89120, f"Terminal {terminal} could not be found on the device.")
        return terminal.rpartition("/")[2]

    def _fault_property(self, attribute: int) -> object:
        for fault, (flag, listing) in _FAULTS.items():
            if attribute == listing and listing in self._listed:
                return self._listed[listing]
            if attribute == flag and self.slot.model.input_faults:
                with self.slot.as_status(_INVALID_VALUE):
                    self._latched |= self.slot.twin.input_faults()
                faulty = [number for number, kind in self._latched.items() if kind == fault]
                self._latched = {number: kind for number, kind in self._latched.items() if kind != fault}
                self._listed[listing] = ", ".join(f"{self.resource}/ai{number}" for number in faulty)
                return bool(faulty)
        raise not_supported(attribute)


def chassis_of(module: str) -> str:
    return module.partition("Mod")[0]


Channel, Id = TaskChannel, PropertyId  # their released names
