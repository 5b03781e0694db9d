"""The functions of NI-SCOPE's C library that the driver needs, and of the library that lists scopes."""

import itertools
from typing import Any

import numpy as np

from drivers.device import AnalogEdge, Codes, DigitalEdge, InputSetup
from simulators.standins.c_library import StatusError, deliver, last_error, text
from simulators.standins.scope_session import INVALID_VALUE, AttributeId, Session
from simulators.standins.slots import Slot, find_slot

_POSITIVE, _REFERENCE_TRIGGER = 1, 2


class Scope:
    def __init__(self, slots: dict[str, Slot]) -> None:
        self._slots = slots
        self._sessions: dict[int, Session] = {}
        self._handles = itertools.count(1)

    def init_with_options(self, resource: Any, _query: int, _reset: int, _options: Any, place: Any) -> None:
        handle = next(self._handles)
        self._sessions[handle] = Session(find_slot(self._slots, text(resource)), text(resource))
        deliver(handle, place)

    def close(self, handle: int) -> None:
        session = self._session(handle)
        session.slot.release(session)
        del self._sessions[handle]

    def lock_session(self, handle: int, _held: Any) -> None:
        self._session(handle)

    unlock_session = lock_session

    def get_error(self, _handle: int, code_place: Any, size: int, place: Any) -> int:
        code, description = last_error()
        deliver(code, code_place)
        return deliver(description.encode("ascii", "replace").decode(), place, size)

    def get_channel_name_from_string(self, handle: int, _indices: Any, size: int, place: Any) -> int:
        return deliver(",".join(map(str, range(self._session(handle).slot.model.inputs))), place, size)

    def cal_fetch_date(self, handle: int, _kind: int, *places: Any) -> None:
        for place, part in zip(places, self._session(handle).slot.calibrated_on.timetuple(), strict=False):
            deliver(part, place)

    def get_attribute_vi_string(
        self, handle: int, channel: Any, attribute: int, size: int, place: Any
    ) -> int:
        return deliver(self._session(handle).get(text(channel), attribute), place, size)

    def _get(self, handle: int, channel: Any, attribute: int, place: Any) -> None:
        deliver(self._session(handle).get(text(channel), attribute), place)

    def set_attribute_vi_string(self, handle: int, channels: Any, attribute: int, value: Any) -> None:
        self._set(handle, channels, attribute, text(value))

    def _set(self, handle: int, channels: Any, attribute: int, value: object) -> None:
        self._session(handle).set(text(channels), {attribute: value})

    get_attribute_vi_boolean = get_attribute_vi_int32 = get_attribute_vi_real64 = _get
    set_attribute_vi_boolean = set_attribute_vi_int32 = set_attribute_vi_real64 = _set

    def configure_vertical(
        self, handle: int, channels: Any, span_v: float, offset_v: float, coupling: int, probe: float, on: int
    ) -> None:
        if offset_v or probe != 1:
            raise StatusError(INVALID_VALUE, "The stand-in has no vertical offset and no probe.")
        self._session(handle).set(
            text(channels),
            {AttributeId.RANGE: span_v, AttributeId.COUPLING: coupling, AttributeId.ENABLED: on},
        )

    def configure_chan_characteristics(
        self, handle: int, channels: Any, ohm: float, _bandwidth: float
    ) -> None:
        self._set(handle, channels, AttributeId.IMPEDANCE, ohm)

    def configure_horizontal_timing(
        self, handle: int, rate_hz: float, length: int, position_percent: float, records: int, _realtime: int
    ) -> None:
        if length < 1 or records != 1 or not 0 <= position_percent <= 100:
            raise StatusError(
                INVALID_VALUE, "Invalid record length, number of records or reference position."
            )
        values: dict[int, Any] = {AttributeId.RATE: rate_hz, AttributeId.RECORD_LENGTH: length}
        self._session(handle).set("", values | {AttributeId.REFERENCE_POSITION: position_percent})

    def configure_trigger_immediate(self, handle: int) -> None:
        self._session(handle).set_trigger(None, immediate=True)

    def configure_trigger_software(self, handle: int, *_timing: float) -> None:
        self._session(handle).set_trigger(None)

    def configure_trigger_digital(self, handle: int, source: Any, slope: int, *_timing: float) -> None:
        self._session(handle).set_trigger(DigitalEdge(text(source), slope == _POSITIVE))

    def configure_trigger_edge(
        self, handle: int, source: Any, level_v: float, slope: int, *_rest: Any
    ) -> None:
        self.configure_trigger_hysteresis(handle, source, level_v, 0.0, slope)

    def configure_trigger_hysteresis(
        self, handle: int, source: Any, level_v: float, hysteresis_v: float, slope: int, *_rest: Any
    ) -> None:
        edge = AnalogEdge(int(text(source)), level_v, slope == _POSITIVE, hysteresis_v)
        self._session(handle).set_trigger(edge)

    def commit(self, handle: int) -> None:
        self._session(handle).commit()

    def initiate_acquisition(self, handle: int) -> None:
        self._session(handle).initiate()

    def abort(self, handle: int) -> None:
        self._session(handle).abort()

    def acquisition_status(self, handle: int, place: Any) -> None:
        deliver(int(self._session(handle).is_complete()), place)

    def send_software_trigger_edge(self, handle: int, which: int) -> None:
        if which != _REFERENCE_TRIGGER:
            raise StatusError(INVALID_VALUE, "Only the reference trigger is waiting.")
        self._session(handle).trigger_by_software()

    def actual_num_wfms(self, handle: int, channels: Any, place: Any) -> None:
        deliver(len(self._names(handle, channels)), place)

    def fetch_binary16(
        self, handle: int, channels: Any, timeout_s: float, wanted: int, place: Any, infos: Any
    ) -> None:
        self._fetch(handle, channels, timeout_s, np.frombuffer(place, np.int16, wanted * len(infos)), infos)

    def fetch(
        self, handle: int, channels: Any, timeout_s: float, wanted: int, place: Any, infos: Any
    ) -> None:
        codes = np.zeros((len(infos), wanted), np.int16)
        self._fetch(handle, channels, timeout_s, codes.reshape(-1), infos)
        for volts, row, info in zip(np.ctypeslib.as_array(place, codes.shape), codes, infos, strict=True):
            volts[:] = row * info.gain + info.offset

    def _fetch(self, handle: int, channels: Any, timeout_s: float, codes: Codes, infos: Any) -> None:
        session, names = self._session(handle), self._names(handle, channels)
        fetched = session.fetch(names, len(codes) // len(names), timeout_s, codes)
        setup = session.commit()
        inputs: dict[str, InputSetup] = {str(each.input): each for each in setup.inputs}
        for name, info in zip(names, infos, strict=True):
            info.actual_samples = fetched.count
            info.relative_initial_x = fetched.after_trigger_s
            info.x_increment = 1 / setup.rate_hz
            info.offset, info.gain = inputs[name].volts_polynomial

    def _names(self, handle: int, channels: Any) -> list[str]:
        return text(channels).split(",") if text(channels) else self._session(handle).enabled()

    def _session(self, handle: int) -> Session:
        if handle not in self._sessions:
            raise StatusError(-1074130544, "The session handle is not valid.")
        return self._sessions[handle]


class ModInst:
    def __init__(self, slots: dict[str, Slot]) -> None:
        self._slots = slots

    def open_installed_devices_session(self, _driver: Any, handle_place: Any, count_place: Any) -> None:
        deliver(1, handle_place)
        deliver(len(self._present()), count_place)

    def get_installed_device_attribute_vi_string(
        self, _handle: int, index: int, attribute: int, size: int, place: Any
    ) -> int:
        resource, slot = self._present()[index]
        return deliver((resource, slot.product, f"{slot.serial:08X}")[attribute], place, size)

    def close_installed_devices_session(self, _handle: int) -> None:
        pass

    def _present(self) -> list[tuple[str, Slot]]:
        return [(resource, slot) for resource, slot in self._slots.items() if slot.twin.plugged_in]
