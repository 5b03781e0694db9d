"""One NI device through its states: configured, started, stopped and closed."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import TYPE_CHECKING

from drivers.device import Codes, DeviceSettings, DeviceSetup, InputFault, Read
from drivers.errors import Failure
from drivers.models import Model
from drivers.ni.card import Card
from drivers.ni.error_translation import RefusalError, translate_errors
from drivers.ni.record import RecordReader
from drivers.ni.remote import RemoteLink
from drivers.ni.stream import StreamReader

if TYPE_CHECKING:
    from drivers.ni.scope import ScopeSession


class NiDevice:
    """The Device protocol on NI's drivers."""

    def __init__(
        self, model: Model, address: str | None, now: Callable[[], float], sleep: Callable[[float], None]
    ) -> None:
        self._model = model
        self._link = RemoteLink(address) if address else None
        self._now = now
        self._sleep = sleep
        self._resource = ""
        self._card: Card | None = None
        self._record_mode_scope: ScopeSession | None = None
        self._reader: StreamReader | RecordReader | None = None

    def configure(self, settings: DeviceSettings) -> DeviceSetup:
        self.close()
        self._resource = settings.resource
        try:
            with self._translate_errors():
                self._card = self._open(settings)
        except BaseException:
            self.close()
            raise
        return self._card.setup

    def start(self) -> None:
        self.stop()
        with self._translate_errors():
            card = self._require_card()
            card.start()
            if self._record_mode_scope:
                self._reader = RecordReader(self._record_mode_scope, self._now, self._sleep)
            else:
                self._reader = StreamReader(card, self._now, self._sleep)

    def read_into(self, buffer: Codes, timeout_s: float) -> Read:
        with self._translate_errors():
            dtype = self._require_card().setup.dtype
            # With another dtype the scope would fetch codes on another scale, and raise no error.
            if buffer.dtype != dtype or buffer.ndim != 1 or not buffer.flags.c_contiguous:
                raise RefusalError(Failure.OTHER, f"it reads only into a flat, contiguous {dtype} array.")
            return self._require_reader().read_into(buffer, timeout_s)

    def force_trigger(self) -> None:
        with self._translate_errors():
            self._require_reader()
            self._require_card().force_trigger()

    def input_faults(self) -> dict[int, InputFault]:
        with self._translate_errors():
            return self._require_card().input_faults() if self._reader else {}

    def stop(self) -> None:
        if self._reader:
            self._reader = None
            with self._translate_errors():
                self._require_card().stop()

    def close(self) -> None:
        card, self._card, self._record_mode_scope, self._reader = self._card, None, None, None
        if card:
            # Closing fails on a disconnected device, which does no harm.
            with suppress(Exception):
                card.close()
        if self._link:
            self._link.disconnect()

    def _open(self, settings: DeviceSettings) -> Card:
        if not settings.resource:
            raise RefusalError(
                Failure.NOT_FOUND,
                f"the plan gives it no `resource`. Take the name from `daq devices`, which needs "
                f"{self._model.driver} installed, or add --simulate to run without devices.",
            )
        if self._model.driver == "NI-DAQmx":
            from drivers.ni.daqmx import DaqmxTask

            return DaqmxTask(self._model, settings, self._link)
        from drivers.ni.scope import ScopeSession

        scope = ScopeSession(self._model, settings, self._link)
        if not settings.streams:
            self._record_mode_scope = scope
        return scope

    def _require_card(self) -> Card:
        if self._card is None:
            raise RefusalError(Failure.OTHER, "it was used before it was configured.")
        return self._card

    def _require_reader(self) -> StreamReader | RecordReader:
        if self._reader is None:
            raise RefusalError(Failure.OTHER, "it was used before it was started.")
        return self._reader

    def _translate_errors(self) -> AbstractContextManager[None]:
        name = f"{self._model.name} {self._resource}".strip()
        return translate_errors(f"{name} at {self._link.address}" if self._link else name, self._model.driver)
