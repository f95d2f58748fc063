"""The example projects that ship with the program."""

import resources
from engine.formats.project_file import read_project
from engine.model.project import Project

EXAMPLES = {"example": "paper.portmend", "coast": "coast.portmend"}


def load_example(name: str = "example") -> Project:
    return read_project(resources.FOLDER / "examples" / EXAMPLES[name])
