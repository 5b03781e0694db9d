"""An error, in words for the operator."""

import logging

from daq_app.errors import DaqError

_log = logging.getLogger(__name__)


def explain(error: Exception) -> str:
    """Our own errors are whole messages. Any other is a defect, so its traceback goes to the terminal."""
    if isinstance(error, DaqError | OSError):
        return str(error)
    _log.error("Unexpected error", exc_info=error)
    return f"{type(error).__name__}: {error}"
