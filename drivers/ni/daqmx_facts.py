"""What NI-DAQmx can tell about a device and its inputs."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, TypeVar

from nidaqmx.constants import Coupling, DigitalWidthUnits, ExcitationSource
from nidaqmx.errors import DaqError

from drivers.device import InputSetup, Teds
from drivers.errors import Failure
from drivers.models import Model
from drivers.ni.advice import NO_SUCH_FEATURE, diagnose
from drivers.ni.card import converter_of
from drivers.ni.teds import decode_teds

_Fact = TypeVar("_Fact")


def if_supported(ask: Callable[[], _Fact]) -> _Fact | None:
    try:
        return ask()
    except DaqError as error:
        if error.error_code in NO_SUCH_FEATURE:
            return None
        raise


def if_known(ask: Callable[[], _Fact]) -> _Fact | None:
    """For what is good to know, but no reason to miss a shot."""
    try:
        return ask()
    except DaqError as error:
        if diagnose(error, "NI-DAQmx")[0] in (Failure.DISCONNECTED, Failure.RESERVED):
            raise
        return None


def version_of(system: Any) -> str:
    return ".".join(str(part) for part in system.driver_version)


def serial_of(device: Any) -> str:
    number = if_known(lambda: device.serial_num)
    return f"{number:08X}" if number else ""  # in hexadecimal, as on the label and in NI MAX


def calibration_of(device: Any) -> tuple[date | None, date | None]:
    """When it was calibrated, and when that runs out."""
    try:
        moment = if_known(lambda: device.ext_cal_last_date_and_time)
    except ValueError:  # a device that was never calibrated gives the year 0
        moment = None
    if moment is None:
        return None, None
    last = date(moment.year, moment.month, moment.day)
    months = if_known(lambda: device.ext_cal_recommended_interval)
    if not months:
        return last, None
    years, month = divmod(last.month - 1 + months, 12)
    return last, date(last.year + years, month + 1, 1) + timedelta(days=last.day - 1)


def read_teds(physical_channel: Any) -> Teds | None:
    def ask() -> Teds:
        physical_channel.configure_teds()
        return decode_teds(physical_channel.teds_bit_stream)

    return if_known(ask)


def delay_s_of(channel: Any, model: Model, rate_hz: float) -> float:
    told = if_supported(lambda: (float(channel.ai_filter_delay), channel.ai_filter_delay_units))
    if told and told[0] and told[1] == DigitalWidthUnits.SECONDS:
        return told[0]
    if told and told[0] and told[1] == DigitalWidthUnits.SAMPLE_CLOCK_PERIODS:
        return told[0] / rate_hz
    return model.delay_s(rate_hz)


def input_setup(number: int, channel: Any, model: Model, teds: Teds | None) -> InputSetup:
    polynomial = tuple(channel.ai_dev_scaling_coeff)
    range_v = channel.ai_rng_high
    converter = converter_of(polynomial, round(channel.ai_resolution), range_v, model.full_scale)
    return InputSetup(
        input=number,
        range_v=range_v,
        coupling="ac" if channel.ai_coupling == Coupling.AC else "dc",
        iepe_a=channel.ai_excit_val if channel.ai_excit_src == ExcitationSource.INTERNAL else 0.0,
        impedance_ohm=model.impedances_ohm[0],
        volts_polynomial=polynomial,
        step_v=converter.step_v,
        clip_codes=converter.clip_codes,
        teds=teds,
    )
