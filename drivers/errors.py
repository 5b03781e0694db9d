"""A device's failure, in an operator's words."""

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
    """The message names the device, the cause and what to do."""

    def __init__(self, failure: Failure, message: str, code: int | None = None) -> None:
        super().__init__(message)
        self.failure = failure
        self.code = code
