"""The files behind the paths that the analyst names, in folders and zip archives too, and the limits on their size."""

import io
import os
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.network import MAX_LINKS

MAX_FILE_BYTES = 500 * 10**6
MAX_UNPACKED_BYTES = 1000 * 10**6  # of one archive or workbook
MAX_FILES = 500  # in one folder or archive
MAX_ROWS = 2_000_000  # of one table or layer
MAX_CELLS = 30_000_000

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError, ValueError)


@dataclass(frozen=True)
class File:
    path: Path  # inside an archive, the archive's path and then the member's
    read: Callable[[], bytes]
    named: bool = True  # by the analyst, rather than found in a folder or an archive
    label: str = ""  # tells it apart from another file of the same name

    @property
    def name(self) -> str:
        return self.label or self.path.name

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()


def file_at(path: Path, named: bool = True) -> File:
    return File(path, partial(_read, path), named)


def files_at(path: Path) -> list[File]:
    """The file itself, or those in the folder (but not in its sub-folders), or those in the archive."""
    if os.path.isdir(path):  # Path.is_dir raises on a name that is too long, or in a folder that is barred
        try:
            paths = sorted(entry for entry in path.iterdir() if entry.is_file() and not _hidden(entry.name))
        except OSError as error:
            raise InputError(
                tr("The folder {path} cannot be read ({reason}). Choose another.", path=path, reason=error.strerror)
            ) from error
        _require_few(len(paths), path)
        return [file_at(entry, named=False) for entry in paths]
    if not os.path.isfile(path):
        raise InputError(tr("There is no file or folder {path}. Check the name.", path=path))
    return members(file_at(path)) if path.suffix.lower() == ".zip" else [file_at(path)]


def members(file: File) -> list[File]:
    archive = open_archive(file.read(), file.name)
    entries = [(PurePosixPath(entry.filename.replace("\\", "/").lstrip("/")), entry) for entry in archive.infolist()]
    entries = [(name, entry) for name, entry in entries if not entry.is_dir() and not any(map(_hidden, name.parts))]
    _require_few(len(entries), file.path)
    return [File(file.path / name, partial(_unpack, archive, entry, file.name), False) for name, entry in entries]


def open_archive(data: bytes, name: str) -> zipfile.ZipFile:
    """Open a zip archive or a workbook in memory. No member unpacks to more than the size checked here."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except ZIP_ERRORS as error:
        raise InputError(
            tr("{name} is damaged, or is not what its name says. Save or copy it again.", name=name)
        ) from error
    size = sum(entry.file_size for entry in archive.infolist())
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            tr(
                "{name} unpacks to {size} MB and the limit is {limit} MB. Keep only the part that you need.",
                name=name,
                size=round(size / 1000000.0),
                limit=round(MAX_UNPACKED_BYTES / 1000000.0),
            )
        )
    return archive


def require_table_size(rows: int, cells: int, name: str) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            tr(
                "{name} is too large: the limit is {rows} rows and {cells} cells. Keep only the part that you need.",
                name=name,
                rows=MAX_ROWS,
                cells=MAX_CELLS,
            )
        )


def require_few_links(count: int, name: str) -> None:
    if count > MAX_LINKS:
        raise InputError(
            tr(
                "{name} has {count} links and the limit is {limit}. Keep the main roads, or a smaller region.",
                name=name,
                count=count,
                limit=MAX_LINKS,
            )
        )


def _hidden(name: str) -> bool:
    """System files, and the lock files that Excel keeps beside an open workbook."""
    return name.startswith((".", "~$", "__MACOSX")) or name.lower() in ("thumbs.db", "desktop.ini")


def _require_few(count: int, path: Path) -> None:
    if count > MAX_FILES:
        raise InputError(
            tr(
                "{path} holds {count} files and the limit is {limit}. Choose the files that you need.",
                path=path,
                count=count,
                limit=MAX_FILES,
            )
        )


def _read(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(tr("There is no file {path}. Check the name.", path=path))
        size = path.stat().st_size
        if size > MAX_FILE_BYTES:
            raise InputError(
                tr(
                    "{name} has {size} MB and the limit is {limit} MB. Keep only the part that you need.",
                    name=path.name,
                    size=round(size / 1000000.0),
                    limit=round(MAX_FILE_BYTES / 1000000.0),
                )
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            tr("{path} cannot be read ({reason}). Close it in other programs.", path=path, reason=error.strerror)
        ) from error


def _unpack(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str) -> bytes:
    try:
        with archive.open(entry) as member:
            return member.read(entry.file_size + 1)
    except ZIP_ERRORS as error:
        raise InputError(
            tr("{member} in {name} is damaged or has a password. Unpack it first.", member=entry.filename, name=name)
        ) from error
