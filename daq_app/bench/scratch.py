"""A folder for a benchmark to work in."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Meanwhile recorders and windows keep their own data in it, and out of the user's."""
    home = os.environ.get("DAQ_HOME", "")
    with tempfile.TemporaryDirectory(prefix="daq-bench-", ignore_cleanup_errors=True) as folder:
        os.environ["DAQ_HOME"] = str(Path(folder) / "home")
        try:
            yield Path(folder)
        finally:
            os.environ["DAQ_HOME"] = home
