"""The `.portmend` file: one JSON object in UTF-8."""

import json
from pathlib import Path

from engine.formats import codec
from engine.formats.atomic import write_bytes
from engine.model.project import Project

FORMAT_VERSION = 1


def write_project(project: Project, path: Path) -> None:
    content = {"format": "portmend", "version": FORMAT_VERSION, "project": codec.encode(project)}
    write_bytes(path, json.dumps(content, allow_nan=False, indent=1).encode())


def read_project(path: Path) -> Project:
    return codec.decode(Project, json.loads(path.read_bytes())["project"])
