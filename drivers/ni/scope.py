"""One NI-SCOPE session."""

import math
import re
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any

import niscope
import numpy as np
from niscope import FetchRelativeTo, TriggerCoupling, TriggerSlope, VerticalCoupling
from niscope.errors import DriverError

from drivers.device import (
    AnalogEdge,
    Codes,
    DeviceSettings,
    DeviceSetup,
    DeviceWarning,
    DigitalEdge,
    HardwareTrigger,
    InputFault,
    InputSetup,
)
from drivers.errors import Failure
from drivers.models import MODELS, Model
from drivers.ni.card import START_TRIGGER_LINE, Progress, converter_scale, require_model, unsupported
from drivers.ni.driver_warnings import listen_for_warnings
from drivers.ni.error_translation import RefusalError
from drivers.ni.remote import RemoteLink

_OVERWRITTEN = -1074118632
_TOO_FEW_SAMPLES = (-1074126845, -1074118634)  # timed out; no trigger yet
_FETCH_TIMEOUT_S = 5.0  # for samples that already exist, or are about to


class ScopeSession:
    """The `Card` protocol on an NI-SCOPE session. It can also keep a record in the scope's memory."""

    def __init__(self, model: Model, settings: DeviceSettings, link: RemoteLink | None) -> None:
        _check_supported(settings, remote=link is not None)
        self._settings = settings
        self._remote = link is not None
        listen_for_warnings()
        opener = partial(_open_remote, settings.resource)
        self._session = link.open_session(opener) if link else niscope.Session(settings.resource)
        self.position = self.pretrigger_samples = self.record_samples = 0
        listen_for_warnings()
        self.warnings: list[DeviceWarning] = []
        self._alone = False
        self._fetches_from: tuple[Any, int] | None = None
        try:
            # Cached, because making this view costs as much as a fetch.
            self._channels = self._session.channels[[wanted.input for wanted in settings.inputs]]
            # Or niscope lists its 400 attributes to look for a typing mistake, eight times in a `fetch_into`.
            vars(self._channels)["_is_frozen"] = False
            self._one_sample = np.empty(len(settings.inputs), np.int16)
            self.setup = self._configure(model)
            self.setups: tuple[DeviceSetup, ...] = (self.setup,)
        except BaseException:
            with suppress(Exception):
                self._session.close()
            raise

    def start(self, alone: bool = False) -> None:
        if self._settings.backplane == "follower" and alone != self._alone:
            self._session.acq_arm_source = "VAL_IMMEDIATE" if alone else f"VAL_RTSI_{START_TRIGGER_LINE}"
            self._alone = alone
        self.position, self._fetches_from = 0, None
        self._session.initiate()

    def take(self, buffer: Codes, timeout_s: float) -> tuple[int, Progress]:
        wanted = len(buffer) // len(self.setup.inputs)
        try:
            count = self._fetch_next(buffer, wanted, timeout_s)
        except DriverError as error:
            if error.code not in _TOO_FEW_SAMPLES:
                raise
            count = self._fetch_next(buffer, min(wanted, self._backlog()), 0.0)
        self.position += count
        return count, self.progress()

    def take_from_record(self, buffer: Codes, count: int) -> tuple[int, float]:
        """Read from a complete record; return (count, seconds from the trigger to the first of them)."""
        fetched = self._fetch(buffer, count, FetchRelativeTo.PRETRIGGER, self.position, _FETCH_TIMEOUT_S)
        self.position += fetched[0]
        return fetched

    def is_complete(self) -> bool:
        return bool(self._session.acquisition_status() == niscope.AcquisitionStatus.COMPLETE)

    def progress(self) -> Progress:
        # In this order, so that the count is final if the record is complete.
        complete = self._settings.trigger is not None and self.is_complete()
        return Progress(self.position + self._backlog(), complete)

    def skip_to(self, sample: int) -> None:
        # The read pointer moves only with a fetch, so fetch the sample before.
        offset = min(sample - 1 - self.position, 2**31 - 1)
        count, _ = self._fetch(self._one_sample, 1, FetchRelativeTo.READ_POINTER, offset, 0.0)
        self.position += offset + count

    def trigger_s(self) -> float:
        # A fetch gives its time from the trigger only after the trigger, so fetch the last sample again.
        _, last_after_trigger_s = self._fetch(self._one_sample, 1, FetchRelativeTo.READ_POINTER, -1, 0.0)
        return (self.position - 1) / self.setup.rate_hz - last_after_trigger_s

    def force_trigger(self) -> None:
        if self._settings.trigger is None:
            raise unsupported("it streams without a hardware trigger, so there is none to force.")
        self._session.send_software_trigger_edge(niscope.WhichTrigger.REFERENCE)

    def faults_by_row(self) -> dict[int, InputFault]:
        return {}

    def stop(self) -> None:
        self._session.abort()

    def close(self) -> None:
        self._session.close()

    def _backlog(self) -> int:
        """Return the samples not yet fetched. The driver counts them from where the last fetch was aimed."""
        if self._fetches_from != (FetchRelativeTo.READ_POINTER, 0):
            # These are NI-SCOPE's own attributes, which the package sets only as part of a fetch.
            self._session._fetch_relative_to = FetchRelativeTo.READ_POINTER
            self._session._fetch_offset = 0
            self._fetches_from = FetchRelativeTo.READ_POINTER, 0
        return max(int(self._session.backlog), 0)

    def _fetch_next(self, buffer: Codes, count: int, timeout_s: float) -> int:
        return self._fetch(buffer, count, FetchRelativeTo.READ_POINTER, 0, timeout_s)[0] if count else 0

    def _fetch(
        self, buffer: Codes, count: int, origin: Any, offset: int, timeout_s: float
    ) -> tuple[int, float]:
        """Fetch codes into `buffer`; return (samples fetched, seconds from the trigger to the first)."""
        # All channels in one call: if fetched one at a time, the later ones fall behind and are overwritten.
        if self._fetches_from == (origin, offset) and not self._remote:
            # `fetch_into` would set the same four attributes again, which is most of its cost.
            codes = buffer[: count * len(self._settings.inputs)]
            waveforms = self._channels._fetch_binary16_into_numpy(count, codes, timeout_s)
            counts: list[int] = [waveform._actual_samples for waveform in waveforms]
        else:
            waveforms = self._waveforms(buffer, count, origin, offset, timeout_s)
            counts = [len(waveform.samples) for waveform in waveforms]
        got = counts[0]
        if min(counts) != max(counts):
            raise DriverError(_OVERWRITTEN, "The channels gave different numbers of samples.")
        for row, (waveform, scaling) in enumerate(zip(waveforms, self.setup.inputs, strict=True)):
            if self._remote:
                offset_v, gain_v = scaling.volts_polynomial
                codes = np.rint((np.asarray(waveform.samples) - offset_v) / gain_v)
                buffer[row * got : (row + 1) * got] = codes.clip(-(2**15), 2**15 - 1)
            elif got < count:  # a short fetch keeps the stride of a full one
                buffer[row * got : (row + 1) * got] = buffer[row * count : row * count + got]
        return got, waveforms[0].relative_initial_x

    def _waveforms(self, buffer: Codes, count: int, origin: Any, offset: int, timeout_s: float) -> Any:
        self._fetches_from = None  # not known if this fails halfway
        where = {"relative_to": origin, "offset": offset, "num_records": 1, "timeout": timeout_s}
        if self._remote:  # niscope offers only volts over gRPC
            waveforms = self._channels.fetch(count, **where)
        else:
            waveforms = self._channels.fetch_into(buffer[: count * len(self._settings.inputs)], **where)
        self._fetches_from = origin, offset
        return waveforms

    def _configure(self, model: Model) -> DeviceSetup:
        session, settings = self._session, self._settings
        require_model(model.name, session.instrument_model)
        self._set_inputs(model)
        if settings.rate_hz > model.max_rate_hz:
            with suppress(DriverError):  # other cards join their converters unasked
                self._channels.enable_time_interleaved_sampling = True
        if settings.backplane:
            session.input_clock_source = "VAL_PXI_CLK"
        session.configure_horizontal_timing(settings.rate_hz, 1, 0.0, 1, True)
        inputs = self._read_input_setups(model)
        rate_hz = session.horz_sample_rate
        if settings.trigger:
            self._set_trigger(settings.trigger, rate_hz)
        else:
            session.configure_trigger_software()  # never sent, so the acquisition never ends
        if settings.backplane == "leader":
            session.exported_start_trigger_output_terminal = f"VAL_RTSI_{START_TRIGGER_LINE}"
        elif settings.backplane == "follower":
            session.acq_arm_source = f"VAL_RTSI_{START_TRIGGER_LINE}"
        session.commit()
        memory_bytes = session.onboard_memory_size % 2**32 or 2**32  # 2 GiB overflows its signed 32 bits
        return DeviceSetup(
            model=model.name,
            resource=settings.resource,
            simulated=is_simulated(session),
            rate_hz=session.horz_sample_rate,
            delay_s=0.0,
            dtype="int16",
            inputs=inputs,
            buffer_samples=memory_bytes // (2 * session.channel_count),
            serial=_serial_of(session),
            calibrated_on=calibrated_on(session),
            driver=f"NI-SCOPE {version_of(session)}",
        )

    def _set_inputs(self, model: Model) -> None:
        session, settings = self._session, self._settings
        unused = set(range(session.channel_count))
        for wanted in settings.inputs:
            if wanted.input not in unused:
                raise RefusalError(
                    Failure.NOT_FOUND,
                    f"it has no free input {wanted.input}: this card has {session.channel_count}, "
                    "counted from 0. Correct the channel's `input`.",
                )
            unused.remove(wanted.input)
            channel = session.channels[wanted.input]
            coupling = VerticalCoupling.AC if wanted.coupling == "ac" else VerticalCoupling.DC
            channel.configure_chan_characteristics(
                wanted.impedance_ohm or model.default_impedance_ohm, _bandwidth_hz(model, settings.rate_hz)
            )
            # After the impedance, which decides the ranges and couplings that there are.
            channel.configure_vertical(2 * wanted.range_v, coupling)  # peak to peak
        for number in unused:
            session.channels[number].channel_enabled = False

    def _read_input_setups(self, model: Model) -> tuple[InputSetup, ...]:
        """Return each input's setup. The driver gives the scaling only with samples, so this acquires one.

        Call it before any trigger is routed to other cards.
        """
        self._session.configure_trigger_immediate()
        with self._session.initiate():
            waveforms = self._waveforms(self._one_sample, 1, FetchRelativeTo.PRETRIGGER, 0, _FETCH_TIMEOUT_S)
        return tuple(
            self._input_setup(model, wanted.input, waveform)
            for wanted, waveform in zip(self._settings.inputs, waveforms, strict=True)
        )

    def _input_setup(self, model: Model, number: int, waveform: Any) -> InputSetup:
        channel = self._session.channels[number]
        range_v = channel.vertical_range / 2
        polynomial = (waveform.offset, waveform.gain)
        nominal_gain_v = range_v / 2**15
        if self._remote and not 0.75 < waveform.gain / nominal_gain_v < 1.4:
            # A fetch of volts may not report the codes' scale. Use our own, which is finer than the step.
            polynomial = (0.0, nominal_gain_v)
        converter = converter_scale(polynomial, min(self._session.resolution, 16), range_v, model.full_scale)
        return InputSetup(
            input=number,
            range_v=range_v,
            coupling="ac" if channel.vertical_coupling == VerticalCoupling.AC else "dc",
            iepe_a=0.0,
            impedance_ohm=channel.input_impedance,
            volts_polynomial=polynomial,
            step_v=converter.step_v,
            clip_codes=converter.clip_codes,
        )

    def _set_trigger(self, trigger: HardwareTrigger, rate_hz: float) -> None:
        session = self._session
        # The spare samples cover the trigger's place between two samples, and the driver's rounding.
        pre, post = math.ceil(trigger.pre_s * rate_hz) + 2, math.ceil(trigger.post_s * rate_hz) + 2
        if pre + post >= 2**31:
            raise unsupported(
                "the record does not fit its memory. Shorten `pre` or `post`, or lower the rate."
            )
        session.configure_horizontal_timing(
            self._settings.rate_hz, pre + post, 100 * pre / (pre + post), 1, True
        )
        self.record_samples = session.horz_record_length
        self.pretrigger_samples = math.ceil(self.record_samples * session.horz_record_ref_position / 100)
        _set_edge(session, trigger.edge)
        if trigger.export_terminal:
            session.exported_ref_trigger_output_terminal = _terminal(trigger.export_terminal)


def is_simulated(session: Any) -> bool:
    """Whether the session simulates its card, or NI MAX does: such a card has the serial number 0."""
    return bool(session.simulate or re.fullmatch(r"(0x)?0+", _serial_of(session)))


def _serial_of(session: Any) -> str:
    try:
        return str(session.serial_number)
    except DriverError:
        return ""


def calibrated_on(session: Any) -> date | None:
    try:
        moment = session.get_ext_cal_last_date_and_time()
    except (DriverError, ValueError):  # never calibrated, or simulated
        return None
    return date(moment.year, moment.month, moment.day)


def version_of(session: Any) -> str:
    revision: str = session.specific_driver_revision
    number = re.search(r"\d+(\.\d+)+", revision)
    return number[0] if number else revision


def _bandwidth_hz(model: Model, rate_hz: float) -> float:
    """Return the narrowest filter where the rate cannot use more, and else 0, the card's default."""
    return model.narrowest_band_hz if model in MODELS and rate_hz <= 2 * model.narrowest_band_hz else 0.0


def _open_remote(resource: str, channel: Any, name: str) -> Any:
    return niscope.Session(resource, grpc_options=niscope.GrpcSessionOptions(channel, name))


def _set_edge(session: Any, edge: DigitalEdge | AnalogEdge | None) -> None:
    if edge is None:
        session.configure_trigger_software()
        return
    slope = TriggerSlope.POSITIVE if edge.rising else TriggerSlope.NEGATIVE
    if isinstance(edge, DigitalEdge):
        session.configure_trigger_digital(_terminal(edge.terminal), slope)
    elif edge.hysteresis_v:
        session.configure_trigger_hysteresis(
            str(edge.input), edge.level_v, edge.hysteresis_v, TriggerCoupling.DC, slope
        )
    else:
        session.configure_trigger_edge(str(edge.input), edge.level_v, TriggerCoupling.DC, slope)


def _terminal(name: str) -> str:
    """Return NI-SCOPE's name for a terminal such as `PFI0` or `PXI_Trig1`. Other names are not changed."""
    line = re.fullmatch(r"(PFI|PXI_Trig)[ _]?(\d)", name, re.IGNORECASE)
    if line is None:
        return name
    return f"VAL_{'PFI' if line[1].upper() == 'PFI' else 'RTSI'}_{line[2]}"


def _check_supported(settings: DeviceSettings, remote: bool) -> None:
    if any(wanted.iepe_a for wanted in settings.inputs):
        raise unsupported("it gives no IEPE current. Use a conditioner, and set `excitation: external`.")
    if remote and settings.streams:
        raise unsupported("it is too fast to stream over the network. Set `mode: record` on it.")
