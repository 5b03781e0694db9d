"""Where the program keeps what belongs to a user and to no shot folder."""

import os
from pathlib import Path


def home_folder(name: str) -> Path:
    """A private subfolder of `DAQ_HOME`, or of the system's place for a user's program data."""
    import platformdirs

    folder = Path(os.environ.get("DAQ_HOME") or platformdirs.user_data_dir("daq", appauthor=False)) / name
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder
