"""The `.portmend` file: one JSON object in UTF-8. The same project always gives the same bytes."""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from engine.formats import codec
from engine.formats.atomic import replacing
from engine.language.text import mark, tr
from engine.model.errors import InputError
from engine.model.project import Project

SUFFIX = ".portmend"
MAX_BYTES = 2**30

# UPGRADES[n - 1] turns the "project" of a version n file into that of version n + 1.
UPGRADES: tuple[Callable[[Any], Any], ...] = (
    lambda project: project,  # version 2 only adds fields, which a reader of version 1 would call damage
)
FORMAT_VERSION = 1 + len(UPGRADES)

_MARK = re.compile(r'"format"\s*:\s*"portmend"')
_ITEMS_A_LINE = 500  # the JSON encoder holds the GIL, so a save in the background calls it with little at a time
_dumps = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def write_project(project: Project, path: Path) -> None:
    content = {"format": "portmend", "version": FORMAT_VERSION, "project": codec.encode(project)}
    with replacing(path) as draft:
        # A broken character, which UTF-8 cannot hold, becomes a JSON escape.
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
            file.writelines(_pieces(content, "\n"))
            file.write("\n")
        if draft.stat().st_size > MAX_BYTES:
            text = mark(
                "{path} would be larger than {most} MB, the limit for a project. "
                "Delete some solved scenarios or studies, and save again."
            )
            raise InputError(tr(text, path=path, most=MAX_BYTES >> 20))


def _pieces(data: Any, newline: str) -> Iterator[str]:
    """JSON with a line for each field or column."""
    inner = newline + " "
    if type(data) is dict and any(type(entry) in (dict, list) for entry in data.values()):
        for index, (name, entry) in enumerate(data.items()):
            yield f"{',' if index else '{'}{inner}{_dumps(name)}:"
            yield from _pieces(entry, inner)
        yield newline + "}"
    elif type(data) is list and data and type(data[0]) is dict:
        for index, entry in enumerate(data):
            yield ("," if index else "[") + inner
            yield from _pieces(entry, inner)
        yield newline + "]"
    elif type(data) is list and data:
        for start in range(0, len(data), _ITEMS_A_LINE):
            yield ("," + inner if start else "[") + _dumps(data[start : start + _ITEMS_A_LINE])[1:-1]
        yield "]"
    else:
        yield _dumps(data)


def read_project(path: Path) -> Project:
    content = _read_content(path)
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise _damaged(path, tr("it has no version number"))
    if version > FORMAT_VERSION:
        text = mark(
            "{path} was saved by a newer Portmend (file version {version}; this one reads up to {most}). "
            "Update Portmend to open it."
        )
        raise InputError(tr(text, path=path, version=str(version)[:20], most=FORMAT_VERSION))
    try:
        data = content["project"]
        for upgrade in UPGRADES[version - 1 :]:
            data = upgrade(data)
        project: Project = codec.decode(Project, data)
    except KeyError as error:
        raise _damaged(path, tr("the entry {name} is missing or unknown", name=str(error)[:60])) from error
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise _damaged(path, f"{error!s:.300}".rstrip(".")) from error
    _require_whole_results(project, path)
    return project


def _read_content(path: Path) -> dict[str, Any]:
    foreign = InputError(
        tr("{path} is not a Portmend project. To bring in tables or map layers, import them instead.", path=path)
    )
    try:
        if path.exists() and not path.is_file():
            raise foreign
        if (size := path.stat().st_size) > MAX_BYTES:
            text = mark(
                "{path} holds {size} MB, and the limit for a project is {most} MB. Check that it is the right file."
            )
            raise InputError(tr(text, path=path, size=size >> 20, most=MAX_BYTES >> 20))
        with path.open("rb") as file:
            head = file.read(4096)
            opening = head.decode(json.detect_encoding(head), errors="replace").strip(" \t\r\n\0")
            if '{"format":"portmend"'.startswith("".join(opening.split())):
                raise _damaged(path, tr("it ends too early") if opening else tr("it is empty"))
            if not _MARK.search(opening):
                raise foreign
            data = head + file.read()
    except FileNotFoundError as error:
        raise InputError(tr("{path} does not exist. It may have been moved, renamed or deleted.", path=path)) from error
    except OSError as error:
        text = mark("{path} could not be read: {cause}. Check its permissions.")
        raise InputError(tr(text, path=path, cause=error.strerror or error)) from error
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise _damaged(path, tr("it ends too early or was altered, perhaps by an interrupted copy")) from error
    if type(content) is not dict or content.get("format") != "portmend":
        raise foreign
    return content


def _require_whole_results(project: Project, path: Path) -> None:
    """Views rely on a current result to cover every link."""
    for scenario in project.scenarios:
        if (found := project.solutions.get(scenario.name)) and found.is_current(project.network, scenario):
            outcomes = (found.before, found.damaged, found.recovered)
            if any(outcome.links.keys() != project.network.links.keys() for outcome in outcomes):
                raise _damaged(path, tr("the results of scenario '{name}' do not fit the network", name=scenario.name))


def _damaged(path: Path, cause: str) -> InputError:
    text = mark("{path} is damaged: {cause}. Copy it again from its source, or open a backup.")
    return InputError(tr(text, path=path, cause=cause))
