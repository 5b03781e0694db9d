"""Whether NI's driver for a model is on this computer. It touches no device."""

from contextlib import suppress

from drivers.errors import DeviceError, Failure
from drivers.models import Model
from drivers.ni.advice import in_operators_words


def missing_driver(model: Model) -> str:
    """What to install, or an empty string."""
    try:
        with in_operators_words(model.name, model.driver):
            if model.driver == "NI-DAQmx":
                from nidaqmx.system import System

                _ = System.local().driver_version
            else:
                import niscope

                with suppress(niscope.errors.DriverError):  # what an installed driver says to this name
                    niscope.Session("no such device").close()
    except DeviceError as error:
        return str(error) if error.failure is Failure.NO_DRIVER else ""
    return ""
