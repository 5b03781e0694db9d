"""Turns an exception into a message for the operator."""

import logging

from daq_app.errors import DaqError

_log = logging.getLogger(__name__)


def explain(error: Exception) -> str:
    """The message to show. Any error but a DaqError or OSError is a bug, so its traceback is logged too."""
    if isinstance(error, DaqError | OSError):
        return str(error)
    _log.error("Unexpected error", exc_info=error)
    return f"{type(error).__name__}: {error}"
