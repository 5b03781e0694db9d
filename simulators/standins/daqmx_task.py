"""A task of the NI-DAQmx stand-in: its properties, its states and its reads."""

import math
from typing import Any, Literal

from drivers.device import Codes, DeviceSettings, DigitalEdge, HardwareTrigger, InputFault
from simulators.standins.c_library import StatusError
from simulators.standins.daqmx_device import TaskChannel, TaskDevice
from simulators.standins.daqmx_ids import (
    CURRENT_POSITION,
    FINITE,
    FIRST_SAMPLE,
    INVALID_VALUE,
    OVERWRITE_UNREAD,
    PropertyId,
    not_supported,
)
from simulators.standins.feed import NEVER_OVERRUNS_S, Feed, twin_trigger
from simulators.standins.slots import Slot

# The flag that says whether any channel has the fault, and the list of those that do.
_FAULTS: dict[InputFault, tuple[int, int]] = {
    "overload": (0x2174, 0x2175),
    "open": (0x2A09, 0x2A0A),
    "short": (0x29E6, 0x29E7),
}
_ON_PXI_ONLY: dict[int, object] = {
    PropertyId.REFERENCE_CLOCK: "",
    PropertyId.REFERENCE_CLOCK_RATE: 10e6,
    PropertyId.SYNC_PULSE: "",
    PropertyId.MIN_DELAY_TO_START: 0.0,
}
_DEFAULTS: dict[int, object] = {
    **_ON_PXI_ONLY,
    **dict.fromkeys((PropertyId.START_TRIGGER_OUTPUT, PropertyId.REFERENCE_TRIGGER_OUTPUT), ""),
    **dict.fromkeys((PropertyId.SAMPLE_MODE, PropertyId.SAMPLES, PropertyId.RELATIVE_TO), 0),
    **dict.fromkeys((PropertyId.OVERWRITE, PropertyId.OFFSET), 0),
    PropertyId.RATE: 1000.0,
    PropertyId.BUFFER: 10_000,
    PropertyId.AUTO_START: True,
}
_CLOCK_RATES_HZ = {"PXIe_Clk100": 100e6, "PXI_Clk10": 10e6}
_SYNC_SAMPLES = 200  # that the converters take to reset


class Task:
    def __init__(self, name: str) -> None:
        self.name = name
        self.devices: dict[str, TaskDevice] = {}
        self.start_trigger = ""
        self.reference_trigger: tuple[DigitalEdge, int] | None = None  # with its pre-trigger samples
        self._values: dict[int, Any] = dict(_DEFAULTS)
        self._committed = self._had_sync_pulse = self._overflowed = False
        self._feeds: list[Feed] = []  # one for each device, while it runs
        self._position: int | None = None  # None before the first read
        self._listed: dict[int, str] = {}

    @property
    def channels(self) -> dict[str, TaskChannel]:
        return {name: each for device in self.devices.values() for name, each in device.channels.items()}

    @property
    def slot(self) -> Slot:
        """That of its first device."""
        if not self.devices:
            raise StatusError(-200478, "There are no channels in the task.")
        return next(iter(self.devices.values())).slot

    @property
    def resource(self) -> str:
        return next(iter(self.devices), "")

    def add_channel(self, slot: Slot, resource: str, number: int, range_v: float) -> None:
        self.change()
        if (
            self.devices
            and resource not in self.devices
            and (not slot.chassis or slot.chassis != self.slot.chassis)
        ):
            raise StatusError(-200558, "One task can hold several devices only if they share a chassis.")
        device = self.devices.get(resource) or TaskDevice(slot, resource)
        device.add_channel(number, range_v)
        self.devices[resource] = device

    def change(self) -> None:
        """Call before changing a property: raises if the task is running, and discards the reserved setup."""
        if self._feeds:
            raise StatusError(-200557, "The property cannot be set while the task is running.")
        self._committed = self._had_sync_pulse = False
        for device in self.devices.values():
            device.setup = None

    def set(self, attribute: int, value: object) -> None:
        if attribute not in self._values or (attribute in _ON_PXI_ONLY and not self.slot.model.backplane):
            raise not_supported(attribute)
        if attribute not in (PropertyId.OFFSET, PropertyId.RELATIVE_TO):
            self.change()
        self._values[attribute] = value

    def set_channel(self, name: str, attribute: int, value: object) -> None:
        self.change()
        self.devices[name.partition("/")[0]].set(name, attribute, value)

    def get_channel(self, name: str, attribute: int) -> object:
        return self.devices[name.partition("/")[0]].get(name, attribute, self._rate_hz())

    def get(self, attribute: int) -> object:
        if attribute == PropertyId.RATE:
            return self._rate_hz()
        if attribute == PropertyId.CHANNEL_COUNT:
            return len(self.channels)
        if attribute in self._values:
            return self._values[attribute]
        if attribute == PropertyId.READ_POSITION:
            return self._position or 0
        if attribute == PropertyId.ACQUIRED:
            with self.slot.as_status(INVALID_VALUE):
                return min(feed.acquired() for feed in self._require_feeds())
        if attribute == PropertyId.SYNC_TIME and self.slot.model.backplane and self.slot.model.filter:
            return self._sync_time_s()
        if attribute == PropertyId.PLL_UNLOCKED and self.slot.unlocked is not None:
            return self.slot.unlocked
        return self._fault_property(attribute)

    def reserve(self) -> None:
        if all(device.setup for device in self.devices.values()):
            return
        chassis = self.slot.chassis
        others = {each.holder for each in self.slot.neighbours if chassis and each.chassis == chassis}
        if len(others - {None, self}) >= self.slot.timing_engines:
            raise StatusError(-200022, "The resource has already been reserved by a different task.")
        for device in self.devices.values():
            device.reserve(self, self._settings(device))

    def commit(self) -> None:
        self.reserve()
        if not self._committed:
            for follower in self._pulse_followers():
                follower._had_sync_pulse = follower._committed
        self._committed = True

    def start(self) -> None:
        if self._feeds:
            raise StatusError(-200479, "The task is already running.")
        self.commit()
        self._check_sync_pulse()
        self._position, self._overflowed = None, False
        now_s = self.slot.twin.world.clock.now()
        with self.slot.as_status(INVALID_VALUE):
            for device in self.devices.values():
                assert device.setup is not None
                feed = Feed(
                    device.slot, device.setup, self._values[PropertyId.BUFFER], self._post(), -200279, now_s
                )
                if self.reference_trigger and device.slot.plays_sine:
                    feed.trigger = self.reference_trigger[1] - 0.5
                self._feeds.append(feed)

    def stop(self) -> int:
        feeds, self._feeds = self._feeds, []
        for device in self.devices.values() if feeds else ():
            device.slot.twin.stop()
        was_waiting = self.reference_trigger and any(feed.trigger is None for feed in feeds)
        return 200010 if was_waiting else 0  # a warning: it was not done

    def clear(self) -> None:
        for device in self.devices.values():
            device.slot.release(self)

    def is_done(self) -> bool:
        with self.slot.as_status(INVALID_VALUE):
            return all([feed.is_complete() for feed in self._feeds])  # noqa: C419 (each must be asked)

    def read(self, wanted: int, timeout_s: float, codes: Codes, count_read: Any) -> None:
        feeds = self._require_feeds()
        try:
            with self.slot.as_status(INVALID_VALUE):
                first = self._read_origin(timeout_s) + self._values[PropertyId.OFFSET]
                for feed in feeds:
                    feed.acquired()
                    feed.require(first)
                acquired = feeds[0].wait_for(first + wanted, timeout_s)
                count = max(min(wanted, min(acquired, *(feed.acquired() for feed in feeds)) - first), 0)
                row = 0
                for feed, device in zip(feeds, self.devices.values(), strict=True):
                    feed.read(first, count, codes[row * count :])
                    row += len(device.channels)
        except StatusError as error:
            self._overflowed = (
                error.code == -200279 and self._values[PropertyId.OVERWRITE] != OVERWRITE_UNREAD
            )
            raise
        if count:
            self._position = first + count
        count_read[0] = count
        if count < wanted and first + count >= feeds[0].end:
            raise StatusError(-200278, "The read goes beyond the final sample.")
        if count < wanted:
            raise StatusError(-200284, "Some or all of the samples requested have not yet been acquired.")

    def _read_origin(self, timeout_s: float) -> int:
        relative_to, feed = self._values[PropertyId.RELATIVE_TO], self._feeds[0]
        if relative_to == FIRST_SAMPLE:
            return 0
        if self.reference_trigger and relative_to != CURRENT_POSITION:
            raise StatusError(
                -200281, "Reading relative to the reference trigger must wait until it is done."
            )
        if self._position is not None or not (self.reference_trigger and self.slot.strict):
            return self._position or 0
        # The first read begins at the first pre-trigger sample, so it waits for the end of the acquisition.
        if feed.wait_for(2**62, timeout_s) < feed.end:
            raise StatusError(-200284, "The reference trigger has not occurred.")
        assert feed.trigger is not None
        return math.ceil(feed.trigger) - self.reference_trigger[1]

    def _require_feeds(self) -> list[Feed]:
        if not self._feeds:
            raise StatusError(-200473, "The task is not running.")
        if self._overflowed:
            raise StatusError(-200279, "The application is not able to keep up with the acquisition.")
        return self._feeds

    def _rate_hz(self) -> float:
        rate_hz: float = self._values[PropertyId.RATE]
        for model in (self.slot.model, *(device.slot.model for device in self.devices.values())):
            raised_hz = model.rate_for(max(rate_hz, model.min_rate_hz))
            if raised_hz is None:
                raise StatusError(
                    INVALID_VALUE, f"Property: SampClk.Rate. Maximum value: {model.max_rate_hz:g}."
                )
            rate_hz = raised_hz
        return rate_hz

    def _sync_time_s(self) -> float:
        return _SYNC_SAMPLES / self._rate_hz()

    def _pulse_followers(self) -> list["Task"]:
        tasks = (each.holder for each in self.slot.neighbours if isinstance(each.holder, Task))
        return [
            task for task in tasks if task._values[PropertyId.SYNC_PULSE] == f"/{self.resource}/SyncPulse"
        ]

    def _check_sync_pulse(self) -> None:
        """Refuse whatever would let real cards start out of step."""
        followers = self._pulse_followers()
        if self in followers:
            raise StatusError(-201090, "A task cannot take its own sync pulse as the source.")
        if self._values[PropertyId.SYNC_PULSE] and not self.start_trigger:
            raise StatusError(-200474, "No sync pulse comes to a task that follows no other.")
        # A follower that is started first may still get the pulse with its leader's start.
        if self._values[PropertyId.SYNC_PULSE] and self.slot.strict and not self._had_sync_pulse:
            raise StatusError(-201347, "No sync pulse has come since the task was committed.")
        if any(self._values[PropertyId.MIN_DELAY_TO_START] < task._sync_time_s() for task in followers):
            raise StatusError(-201091, "The minimum delay to start is shorter than a follower's sync time.")

    def _post(self) -> int:
        return (
            int(self._values[PropertyId.SAMPLES]) - self.reference_trigger[1] if self.reference_trigger else 0
        )

    def _settings(self, device: TaskDevice) -> DeviceSettings:
        """The settings of one device's twin, without its inputs."""
        return DeviceSettings(
            resource=device.resource,
            rate_hz=self._rate_hz(),
            inputs=(),
            backplane=self._backplane_role(),
            trigger=self._trigger(device),
            buffer_s=NEVER_OVERRUNS_S,
            task=f"{self.name} at {self._rate_hz()}" if len(self.devices) > 1 else "",
        )

    def _backplane_role(self) -> Literal["leader", "follower"] | None:
        clock_hz = _CLOCK_RATES_HZ.get(self._values[PropertyId.REFERENCE_CLOCK])
        return self.slot.backplane_role(
            locked=clock_hz == self._values[PropertyId.REFERENCE_CLOCK_RATE],
            waits_on=self._line(self.start_trigger).removeprefix("PXI_Trig"),
            sends_on=self._line(self._values[PropertyId.START_TRIGGER_OUTPUT]).removeprefix("PXI_Trig"),
        )

    def _trigger(self, device: TaskDevice) -> HardwareTrigger | None:
        if self.reference_trigger is None:
            return None
        edge, pre = self.reference_trigger
        self._line(edge.terminal)
        if self._values[PropertyId.SAMPLE_MODE] != FINITE or min(pre, self._post()) < 2:
            raise StatusError(
                INVALID_VALUE, "A reference trigger needs a finite task with samples either side."
            )
        if self._values[PropertyId.BUFFER] < self._values[PropertyId.SAMPLES]:
            raise StatusError(INVALID_VALUE, "The buffer is smaller than the number of samples.")
        if self._values[PropertyId.SAMPLES] > (most := device.slot.model.most_finite_samples or math.inf):
            raise StatusError(INVALID_VALUE, f"Property: SampQuant.SampPerChan. Maximum value: {most}.")
        rate_hz, export = self._rate_hz(), self._line(self._values[PropertyId.REFERENCE_TRIGGER_OUTPUT])
        return twin_trigger(edge, pre, self._post(), rate_hz, device.delay_s(rate_hz), export)

    def _line(self, terminal: str) -> str:
        """Return the last part of a terminal's name. Raise `StatusError` if the device lacks it."""
        owner = self.slot.chassis or self.resource
        lines = [
            "PFI0",
            *((f"PXI_Trig{number}" for number in range(8)) if self.slot.model.backplane else ["PFI1"]),
        ]
        if terminal and terminal not in (f"/{owner}/{line}" for line in lines):
            raise StatusError(-89120, f"Terminal {terminal} could not be found on the device.")
        return terminal.rpartition("/")[2]

    def _fault_property(self, attribute: int) -> object:
        able = [device for device in self.devices.values() if device.slot.model.input_faults]
        for fault, (flag, listing) in _FAULTS.items():
            if attribute == listing and listing in self._listed:
                return self._listed[listing]
            if attribute == flag and able:
                self._listed[listing] = ", ".join(
                    name for device in able for name in device.take_faulty(fault)
                )
                return bool(self._listed[listing])
        raise not_supported(attribute)


Channel, Id = TaskChannel, PropertyId  # their released names
