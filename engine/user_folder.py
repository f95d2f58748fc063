"""Where the program keeps what belongs to the user and not to a project."""

import os
import sys
from pathlib import Path


def user_folder() -> Path:
    """Holds preferences, logs, autosaves and added languages. PORTMEND_HOME moves it."""
    data = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_DATA_HOME")
    return Path(os.environ.get("PORTMEND_HOME") or Path(data or os.path.expanduser("~/.local/share"), "Portmend"))
