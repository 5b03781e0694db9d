"""Checks whether NI's driver for a model is installed, without touching any device."""

from contextlib import suppress

from drivers.errors import DeviceError, Failure
from drivers.models import Model
from drivers.ni.error_translation import translate_errors


def missing_driver_message(model: Model) -> str:
    """Return a message that says what to install, or "" if the model's driver is installed."""
    try:
        with translate_errors(model.name, model.driver):
            if model.driver == "NI-DAQmx":
                from nidaqmx.system import System

                _ = System.local().driver_version
            else:
                import niscope

                with suppress(niscope.errors.DriverError):  # an installed driver rejects this name
                    niscope.Session("no such device").close()
    except DeviceError as error:
        return str(error) if error.failure is Failure.NO_DRIVER else ""
    return ""
