"""Where the data files that ship with the program are. By path, since a script's own `resources.py` hides ours."""

from pathlib import Path

RESOURCES = Path(__file__).resolve().parents[1] / "resources"
