"""npTDMS only logs what it cannot read, straight to the terminal. This collects that instead."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def tdms_warnings() -> Iterator[list[str]]:
    """Those of this thread: another may be reading another file."""
    import nptdms.log

    complaints: list[str] = []
    thread = threading.get_ident()

    def keep(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            complaints.append(str(record.msg))
        return record.thread != thread

    loggers = list(nptdms.log.log_manager.loggers.values())
    for logger in loggers:
        logger.addFilter(keep)
    try:
        yield complaints
    finally:
        for logger in loggers:
            logger.removeFilter(keep)
