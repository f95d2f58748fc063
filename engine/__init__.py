"""Portmend's public Python API. These names keep working from release to release; the modules behind them may not."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from engine.control import Stop
from engine.model.errors import Cancelled, InputError
from engine.model.hazard import Epicentre, Hazard, IntensityMap, NamedLinks, RandomLinks
from engine.model.network import Link, Network, Node, Settings
from engine.model.project import Project
from engine.model.protection import ProtectionDesign
from engine.model.results import Outcome, Progress, Solution
from engine.model.scenario import Scenario, Search
from engine.model.schedule import Schedule
from engine.model.study import Design
from engine.model.works import Works
from engine.version import VERSION

if TYPE_CHECKING:
    from engine.formats.importing.unattended import Imported, import_files
    from engine.formats.sources import load, save
    from engine.presentation.studies.api import StudyResult, protect, study
    from engine.recovery.bound import prove
    from engine.recovery.planning import assign, solve
    from engine.scheduling.scheduler import schedule

__all__ = [
    "VERSION",
    "Cancelled",
    "Design",
    "Epicentre",
    "Hazard",
    "Imported",
    "InputError",
    "IntensityMap",
    "Link",
    "NamedLinks",
    "Network",
    "Node",
    "Outcome",
    "Progress",
    "Project",
    "ProtectionDesign",
    "RandomLinks",
    "Scenario",
    "Schedule",
    "Search",
    "Settings",
    "Solution",
    "Stop",
    "StudyResult",
    "Works",
    "assign",
    "import_files",
    "load",
    "protect",
    "prove",
    "save",
    "schedule",
    "solve",
    "study",
]

# Imported when first used: the solvers take a second to load, and the window starts without them.
_HOMES = {
    "assign": "engine.recovery.planning",
    "Imported": "engine.formats.importing.unattended",
    "import_files": "engine.formats.importing.unattended",
    "load": "engine.formats.sources",
    "protect": "engine.presentation.studies.api",
    "prove": "engine.recovery.bound",
    "save": "engine.formats.sources",
    "schedule": "engine.scheduling.scheduler",
    "solve": "engine.recovery.planning",
    "study": "engine.presentation.studies.api",
    "StudyResult": "engine.presentation.studies.api",
}

# numba needs Microsoft's msvcp140.dll, which neither Windows nor Python brings along. This dependency of ours has it.
if sys.platform == "win32" and (_carrier := find_spec("shiboken6")) and _carrier.origin:
    os.add_dll_directory(os.path.dirname(_carrier.origin))


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)
