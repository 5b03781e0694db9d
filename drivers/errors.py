"""The error that every device raises, and the kinds of failure."""

from enum import StrEnum


class Failure(StrEnum):
    NO_DRIVER = "no-driver"
    NOT_FOUND = "not-found"
    RESERVED = "reserved"
    UNSUPPORTED = "unsupported"
    DISCONNECTED = "disconnected"
    ROUTING = "routing"
    OTHER = "other"


class DeviceError(Exception):
    """A device failed. The message, written for the operator, names the device, the cause and what to do."""

    def __init__(self, failure: Failure, message: str, code: int | None = None) -> None:
        super().__init__(message)
        self.failure = failure
        self.code = code
