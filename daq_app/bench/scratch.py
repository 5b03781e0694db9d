"""A folder for a benchmark to work in."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a temporary folder. `DAQ_HOME` points into it meanwhile, so the user's data is untouched."""
    home = os.environ.get("DAQ_HOME", "")
    with tempfile.TemporaryDirectory(prefix="daq-bench-", ignore_cleanup_errors=True) as folder:
        os.environ["DAQ_HOME"] = str(Path(folder) / "home")
        try:
            yield Path(folder)
        finally:
            os.environ["DAQ_HOME"] = home
