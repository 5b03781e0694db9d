"""The user's own data folder: preferences, round counts, running recorders and fallback shots."""

import os
from pathlib import Path


def home_folder(name: str) -> Path:
    """Make and return a private subfolder of `DAQ_HOME`, or else of the system's user data folder."""
    import platformdirs

    folder = Path(os.environ.get("DAQ_HOME") or platformdirs.user_data_dir("daq", appauthor=False)) / name
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder
