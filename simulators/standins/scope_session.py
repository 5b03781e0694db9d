"""A session of the NI-SCOPE stand-in: its attributes, its acquisition and its fetches."""

import math
import re
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from drivers.device import AnalogEdge, Codes, DeviceSettings, DeviceSetup, DigitalEdge, InputSettings
from simulators.standins.c_library import StatusError
from simulators.standins.feed import NEVER_OVERRUNS_S, Feed, twin_trigger
from simulators.standins.slots import Slot


class AttributeId(IntEnum):
    """The supported attributes, by their numbers in niScope.h."""

    SIMULATE = 1050005
    CHANNEL_COUNT = 1050203
    MODEL = 1050512
    REVISION = 1050551
    CLOCK = 1150002
    START_SOURCE = 1150053
    MEMORY = 1150069
    MAX_RATE = 1150073
    FETCH_RELATIVE_TO = 1150077
    FETCH_OFFSET = 1150078
    FETCH_RECORD = 1150079
    FETCH_RECORDS = 1150080
    BACKLOG = 1150084
    START_OUTPUT = 1150097
    TRIGGER_OUTPUT = 1150098
    RESOLUTION = 1150102
    SERIAL = 1150104
    RANGE = 1250001
    COUPLING = 1250003
    ENABLED = 1250005
    RECORD_LENGTH = 1250008
    RATE = 1250010
    REFERENCE_POSITION = 1250011
    IMPEDANCE = 1250103


INVALID_VALUE = -1074135024
_AC, _READ_POINTER, _PRETRIGGER = 0, 388, 477
_FETCH = (
    AttributeId.FETCH_RELATIVE_TO,
    AttributeId.FETCH_OFFSET,
    AttributeId.FETCH_RECORD,
    AttributeId.FETCH_RECORDS,
)
_TERMINALS = r"VAL_PFI_[01]|VAL_RTSI_[0-6]"


@dataclass(frozen=True)
class Fetched:
    count: int
    after_trigger_s: float  # of the first sample; meaningless before the trigger


class Session:
    def __init__(self, slot: Slot, resource: str) -> None:
        slot.hold(self, -1074118610)
        self.slot = slot
        self._resource = resource
        self._edge: DigitalEdge | AnalogEdge | None = None
        self._immediate = True
        self._values: dict[int, Any] = {
            **dict.fromkeys((AttributeId.CLOCK, AttributeId.START_OUTPUT, AttributeId.TRIGGER_OUTPUT), ""),
            **dict.fromkeys(_FETCH, 0),
            AttributeId.START_SOURCE: "VAL_IMMEDIATE",
            AttributeId.RATE: slot.model.max_rate_hz,
            AttributeId.RECORD_LENGTH: 1000,
            AttributeId.REFERENCE_POSITION: 50.0,
        }
        self._channels: dict[str, dict[int, Any]] = {
            str(number): {
                AttributeId.RANGE: 1.0,
                AttributeId.COUPLING: 1,
                AttributeId.IMPEDANCE: 1e6,
                AttributeId.ENABLED: True,
            }
            for number in range(slot.model.inputs)
        }
        self._setup: DeviceSetup | None = None  # while it is committed
        self._feed: Feed | None = None
        self._read_pointer = 0

    def set(self, channels: str, values: dict[int, Any]) -> None:
        for attribute, value in values.items():
            if attribute not in _FETCH:
                self._before_change()
            for table in self._attribute_tables(channels):
                if attribute not in table:
                    raise StatusError(-1074135028, f"Attribute {attribute} is not recognized here.")
                table[attribute] = value

    def set_trigger(self, edge: DigitalEdge | AnalogEdge | None, immediate: bool = False) -> None:
        self._before_change()
        self._edge, self._immediate = edge, immediate

    def get(self, channel: str, attribute: int) -> object:
        if channel and attribute == AttributeId.RANGE:
            asked = self._input(channel)
            if (range_v := self.slot.model.range_for(asked.range_v, asked.impedance_ohm)) is None:
                raise StatusError(INVALID_VALUE, "The vertical range is wider than the widest.")
            return 2 * range_v
        if attribute == AttributeId.RATE:
            return self._rate_hz()
        if attribute == AttributeId.BACKLOG:
            with self.slot.as_status(INVALID_VALUE):
                return float(self._backlog(self._require_feed()))
        known = self._attribute_tables(channel)[0] | {
            AttributeId.SIMULATE: self.slot.simulated,
            AttributeId.MAX_RATE: self.slot.model.max_rate_hz,
            AttributeId.CHANNEL_COUNT: self.slot.model.inputs,
            AttributeId.MODEL: self.slot.product,
            AttributeId.REVISION: "Driver: NI-SCOPE 0.0.0, Stand-in",
            AttributeId.MEMORY: self.slot.memory_bytes,
            AttributeId.RESOLUTION: self.slot.model.bits,
            AttributeId.SERIAL: f"{self.slot.serial:08X}",
        }
        if attribute not in known:
            raise StatusError(-1074135028, f"Attribute {attribute} is not recognized here.")
        return known[attribute]

    def commit(self) -> DeviceSetup:
        if self._setup is None:
            if self._values[AttributeId.RECORD_LENGTH] > self._capacity():
                raise StatusError(-1074118653, "The record does not fit the onboard memory.")
            with self.slot.as_status(INVALID_VALUE):
                self._setup = self.slot.twin.configure(self._settings())
        return self._setup

    def initiate(self) -> None:
        self._require_idle()
        setup = self.commit()
        self._read_pointer = 0
        with self.slot.as_status(INVALID_VALUE):
            self._feed = Feed(self.slot, setup, self._capacity(), self._post(), -1074118632)
        if self._immediate or (self._edge and self.slot.plays_sine):
            self._feed.trigger = float(self._pre())

    def abort(self) -> None:
        self._feed = None
        self.slot.twin.stop()

    def is_complete(self) -> bool:
        with self.slot.as_status(INVALID_VALUE):
            return self._feed is None or self._feed.is_complete()

    def trigger_by_software(self) -> None:
        self._require_feed()
        with self.slot.as_status(INVALID_VALUE):
            self.slot.twin.force_trigger()

    def enabled(self) -> list[str]:
        return [name for name, channel in self._channels.items() if channel[AttributeId.ENABLED]]

    def fetch(self, channels: list[str], wanted: int, timeout_s: float, codes: Codes) -> Fetched:
        """Fetch into `codes`. With a timeout, get all `wanted` or raise; with 0, get what is available."""
        feed = self._require_feed()
        if sorted(channels) != self.enabled():
            raise StatusError(-1074126847, "The stand-in fetches exactly the enabled channels, together.")
        with self.slot.as_status(INVALID_VALUE):
            first = self._origin(feed) + self._values[AttributeId.FETCH_OFFSET]
            count = max(min(wanted, feed.wait_for(first + wanted, timeout_s) - first), 0)
            feed.require(first)
            if timeout_s and count < wanted:
                ended = first + wanted > feed.end
                raise StatusError(
                    -1074118605 if ended else -1074126845, "Not that many samples were acquired."
                )
            feed.read(first, count, codes)
        if count < wanted or channels != self.enabled():
            packed = codes[: len(channels) * count].reshape(len(channels), count).copy()
            codes.reshape(len(channels), wanted)[:, :count] = packed[
                [self.enabled().index(n) for n in channels]
            ]
        self._read_pointer = first + count
        return Fetched(count, 0.0 if feed.trigger is None else (first - feed.trigger) / self._rate_hz())

    def _backlog(self, feed: Feed) -> int:
        acquired = feed.acquired()
        if not self.slot.strict:
            return acquired - self._read_pointer
        # It is given in points done, which count from the place that the fetch attributes name.
        if self._values[AttributeId.FETCH_RELATIVE_TO] != _READ_POINTER and feed.trigger is None:
            return 0
        return max(acquired - self._origin(feed) - int(self._values[AttributeId.FETCH_OFFSET]), 0)

    def _origin(self, feed: Feed) -> int:
        if self._values[AttributeId.FETCH_RELATIVE_TO] == _READ_POINTER:
            return self._read_pointer
        if self._values[AttributeId.FETCH_RELATIVE_TO] != _PRETRIGGER:
            raise StatusError(-1074118633, "The stand-in fetches from the read pointer or the pre-trigger.")
        feed.acquired()
        if feed.trigger is None:
            raise StatusError(-1074118634, "The trigger has not occurred.")
        return math.ceil(feed.trigger) - self._pre()

    def _attribute_tables(self, channels: str) -> list[dict[int, Any]]:
        if not channels:
            return [self._values]
        if unknown := [name for name in channels.split(",") if name not in self._channels]:
            raise StatusError(-1074135008, f"Unknown channel name: {unknown[0]}.")
        return [self._channels[name] for name in channels.split(",")]

    def _before_change(self) -> None:
        self._require_idle()
        self._setup = None

    def _require_idle(self) -> None:
        if self._feed:
            raise StatusError(-1074118647, "An acquisition is in progress.")

    def _require_feed(self) -> Feed:
        if self._feed is None:
            raise StatusError(-1074118614, "An acquisition has not been initiated.")
        return self._feed

    def _capacity(self) -> int:
        return self.slot.memory_bytes // (2 * self.slot.model.inputs)

    def _pre(self) -> int:
        return int(
            self._values[AttributeId.RECORD_LENGTH] * self._values[AttributeId.REFERENCE_POSITION] / 100
        )

    def _post(self) -> int:
        return int(self._values[AttributeId.RECORD_LENGTH]) - self._pre()

    def _rate_hz(self) -> float:
        model = self.slot.model
        rate_hz = model.rate_for(max(self._values[AttributeId.RATE], model.min_rate_hz), len(self.enabled()))
        if rate_hz is None:
            raise StatusError(
                INVALID_VALUE, f"The sample rate can be at most {model.fastest_hz(len(self.enabled())):g}."
            )
        return rate_hz

    def _settings(self) -> DeviceSettings:
        rate_hz, values = self._rate_hz(), self._values
        if isinstance(self._edge, DigitalEdge):
            _line(self._edge.terminal)
        export = values[AttributeId.TRIGGER_OUTPUT] and _line(values[AttributeId.TRIGGER_OUTPUT])
        trigger = twin_trigger(self._edge, self._pre(), self._post(), rate_hz, 0.0, export)
        return DeviceSettings(
            resource=self._resource,
            rate_hz=rate_hz,
            inputs=tuple(self._input(name) for name in self.enabled()),
            backplane=self.slot.backplane_role(
                locked=values[AttributeId.CLOCK] == "VAL_PXI_CLK",
                waits_on=""
                if values[AttributeId.START_SOURCE] == "VAL_IMMEDIATE"
                else _line(values[AttributeId.START_SOURCE]),
                sends_on=values[AttributeId.START_OUTPUT] and _line(values[AttributeId.START_OUTPUT]),
            ),
            trigger=None if self._immediate else trigger,
            buffer_s=NEVER_OVERRUNS_S,
        )

    def _input(self, name: str) -> InputSettings:
        channel = self._channels[name]
        coupling_is_ac = channel[AttributeId.COUPLING] == _AC
        return InputSettings(
            int(name),
            channel[AttributeId.RANGE] / 2,
            "ac" if coupling_is_ac else "dc",
            0.0,
            channel[AttributeId.IMPEDANCE],
        )


def _line(terminal: str) -> str:
    if not re.fullmatch(_TERMINALS, terminal):
        raise StatusError(-89120, f"Terminal {terminal} could not be found on the device.")
    return terminal.removeprefix("VAL_RTSI_")


Id = AttributeId  # its released name
