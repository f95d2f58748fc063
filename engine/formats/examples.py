"""The example projects that ship with the program."""

from engine.formats.project_file import read_project
from engine.model.project import Project
from engine.resource_files import RESOURCES

EXAMPLES = {"example": "paper.portmend", "coast": "coast.portmend"}


def load_example(name: str = "example") -> Project:
    return read_project(RESOURCES / "examples" / EXAMPLES[name])
