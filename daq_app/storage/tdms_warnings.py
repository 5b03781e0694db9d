"""Collects npTDMS's warnings about data it cannot read, which it would otherwise print to the terminal."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def tdms_warnings() -> Iterator[list[str]]:
    """Yield a list that collects this thread's warnings only: other threads may be reading other files."""
    import nptdms.log

    messages: list[str] = []
    thread = threading.get_ident()

    def keep(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            messages.append(str(record.msg))
        return record.thread != thread

    loggers = list(nptdms.log.log_manager.loggers.values())
    for logger in loggers:
        logger.addFilter(keep)
    try:
        yield messages
    finally:
        for logger in loggers:
            logger.removeFilter(keep)
