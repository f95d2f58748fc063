"""Networks, damage and plans from files, read strictly, and networks back to files.

Whatever is left out or interpreted on the way is logged as a warning, which Python prints on standard error.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

from engine.formats.examples import EXAMPLES, load_example
from engine.formats.files import file_at, files_at
from engine.formats.findings import InputFindings, in_order
from engine.formats.gmns import write_gmns
from engine.formats.project_file import read_project, write_project
from engine.formats.tables.fields import heading_key
from engine.formats.tables.mapping import guess_columns, stated_columns
from engine.formats.tables.network import TABLES, read_network
from engine.formats.tables.opening import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, open_tables
from engine.formats.tables.reading import Reading
from engine.formats.tables.shares import SHARE_FIELDS, DamageTable, read_damage_table, read_shares
from engine.formats.tables.writing import network_sheets, write_folder, write_network_workbook, write_template
from engine.language.text import listing, tr
from engine.model.errors import InputError
from engine.model.network import Network
from engine.model.project import Project

__all__ = [
    "NetworkFormat",
    "is_read_with",
    "load",
    "load_damage",
    "read_plan",
    "save",
    "write_network",
    "write_template",
]

NetworkFormat = Literal["tables", "workbook", "gmns", "tntp"]

_log = logging.getLogger(__name__)


def load(source: str | Path, toll_weight: float | None = None, distance_weight: float | None = None) -> Project:
    """Read a folder or workbook of tables, a project, a TNTP net file, or an example by its name.

    The weights turn a TNTP file's tolls and lengths into time, in place of the file's own factors.
    What is ambiguous or missing is an InputError.
    """
    if isinstance(source, str) and source in EXAMPLES:
        return load_example(source)
    path, findings = Path(source), InputFindings(strict=True)
    suffix = "" if os.path.isdir(path) else path.suffix.lower()
    if suffix == ".tntp":
        from engine.formats.tntp import read_tntp

        network = read_tntp(path, toll_weight=toll_weight, distance_weight=distance_weight, findings=findings)
        _log_warnings(findings)
        return Project(network, title=path.stem.removesuffix("_net"))
    if toll_weight or distance_weight:
        raise InputError(tr("Toll and distance weights apply only to a TNTP net file. Leave them out."))
    if suffix == ".portmend":
        return read_project(path)
    files = files_at(path)
    if path.is_dir() or suffix == ".zip":
        files = [file for file in files if _names_a_table(file.path)]
    elif suffix not in WORKBOOK_SUFFIXES:
        raise InputError(
            tr(
                "{path} is not a whole network. Name a folder or workbook of tables, a project or a TNTP net "
                "file, or make a project of it with 'portmend import'.",
                path=path,
            )
        )
    tables = open_tables(files, findings)
    if path.is_dir() or suffix == ".zip":  # a workbook among the files goes by its own name, not by its sheet's
        for file in files:
            sheets = [table for table in tables if table.source.startswith(f"{file.name} [")]
            if len(sheets) == 1:
                tables[tables.index(sheets[0])] = replace(sheets[0], name=file.path.stem)
    try:
        network = read_network(tables, str(path), findings)
    finally:  # a warning, such as of a guessed encoding, may be the cause of a problem
        _log_warnings(findings)
    return Project(network, title=path.resolve().stem if suffix else path.resolve().name)


def save(project: Project, path: str | Path) -> None:
    """Write a project that the window and the commands can open."""
    if Path(path).suffix.lower() != ".portmend":
        raise InputError(tr("{path} is no name for a project. Give it one that ends in .portmend.", path=path))
    write_project(project, Path(path))


def is_read_with(source: Path, file: Path) -> bool:
    """Whether `file` is the source itself, or one that loading the source would read."""
    file = file.resolve()
    if os.path.isdir(source) and file.parent == source.resolve():
        return _names_a_table(file)
    if source.suffix.lower() == ".tntp":
        from engine.formats.tntp.reading import companions

        return any(path and file == path.resolve() for path in (source, *companions(source)))
    return file == source.resolve()


def load_damage(path: str | Path, network: Network) -> DamageTable:
    with _share_table(Path(path), "damage", network) as reading:
        return read_damage_table(reading, network)


def read_plan(path: str | Path, network: Network) -> dict[str, float]:
    """The repair level of each link in a plan table, such as an exported plan."""
    with _share_table(Path(path), "plan", network) as reading:
        return read_shares(reading, "plan", network)


def write_network(network: Network, path: str | Path, kind: NetworkFormat) -> list[str]:
    """`path` is a folder for tables and for GMNS, and a file for the others. Returns what the format cannot hold."""
    if kind not in get_args(NetworkFormat):
        raise InputError(
            tr("The format is '{kind}'; use one of: {names}.", kind=kind, names=listing(get_args(NetworkFormat)))
        )
    path = Path(path)
    if kind == "tables":
        write_folder(network_sheets(network), path)
    elif kind == "workbook":
        write_network_workbook(network, path)
    elif kind == "gmns":
        write_gmns(network, path)
    else:
        from engine.formats.tntp import write_tntp

        return write_tntp(network, path)
    return []


def _names_a_table(path: Path) -> bool:
    return path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES and heading_key(path.stem) in TABLES


@contextmanager
def _share_table(path: Path, role: str, network: Network) -> Iterator[Reading]:
    """The file's table of damage or of a plan. Whatever reading it turns up is reported at the end."""
    findings = InputFindings(strict=True)
    tables = open_tables([file_at(path)], findings, known_text=network.links)
    findings.raise_problems()
    fitting = [table for table in tables if {"link", SHARE_FIELDS[role]} <= set(guess_columns(table, role))]
    chosen = [table for table in fitting if heading_key(table.name) in (role, "repairs")] or fitting or tables[:1]
    if len(chosen) > 1:
        names = listing([table.name for table in chosen])
        raise InputError(
            tr(
                "{path} has several sheets that could be meant: {names}. Name the right one '{role}'.",
                path=path,
                names=names,
                role=role,
            )
        )
    yield Reading(chosen[0], stated_columns(chosen[0], role, findings), findings)
    _log_warnings(findings)
    findings.raise_problems()


def _log_warnings(findings: InputFindings) -> None:
    for warning in in_order(findings.warnings):
        _log.warning("%s", warning)
