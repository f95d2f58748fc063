"""The one way to write a file: the old one survives any failure."""

import contextlib
import ctypes
import errno
import os
import shutil
import stat
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from engine.language.text import tr
from engine.model.errors import InputError

Result = TypeVar("Result")

LOCK_PATIENCE_SECONDS = 10.0  # a virus scanner, an indexer or a synchronising client holds a fresh file for seconds

# Windows' error codes
_HELD = {1175, 1176, 1224}  # ReplaceFileW could not move one of the files; a scanner has it mapped
_HALF_REPLACED = 1177  # the old file has the backup's name, and the new one still has its own
_UNSUPPORTED = {1, 50, 87, 120}  # this file system has no ReplaceFileW
_NETWORK_LOST = {51, 53, 55, 59, 64, 67, 121, 1222, 1231}
_IGNORE_MERGE_ERRORS = 2  # one who may write the file but not change its rights can still save


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path beside `path` to write to; it takes the place of `path` once it is whole and on disk."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError(tr("{file} is a folder or a device, not a file. Choose another name.", file=path))
        if target.exists() and not target.stat().st_mode & stat.S_IWUSR:
            raise InputError(tr("{file} is read-only. Choose another name, or make the file writable.", file=path))
        draft = target.with_name(f"~{uuid.uuid4().hex[:12]}{target.suffix}")
        try:
            yield draft
            with once_unlocked(lambda: draft.open("rb+")) as file:
                os.fsync(file.fileno())
            once_unlocked(lambda: _swap(draft, target))
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise InputError(_failure(path, error)) from error
    _flush_folder(target.parent)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)


def once_unlocked(attempt: Callable[[], Result]) -> Result:
    """Repeat `attempt` for a while, if another program holds its file."""
    deadline, pause = time.monotonic() + LOCK_PATIENCE_SECONDS, 0.02
    while True:
        try:
            return attempt()
        except OSError as error:
            if not _is_lock(error) or time.monotonic() >= deadline:
                raise
        time.sleep(pause)
        pause = min(2 * pause, 0.5)


def _code(error: OSError) -> int | None:
    return getattr(error, "winerror", None)


def _is_lock(error: OSError) -> bool:
    return isinstance(error, PermissionError) or _code(error) in _HELD


def _swap(draft: Path, target: Path) -> None:
    if not target.is_file():
        os.replace(draft, target)
    elif sys.platform == "win32":
        _swap_keeping_rights(draft, target)
    else:
        with contextlib.suppress(OSError):  # some file systems keep no modes
            shutil.copymode(target, draft)
        os.replace(draft, target)


def _swap_keeping_rights(draft: Path, target: Path) -> None:
    """A plain rename would give the file its folder's access rights in place of its own.

    Without a backup's name, ReplaceFileW can fail after it has deleted the old file.
    """
    backup = draft.with_stem(f"{draft.stem}-old")
    try:
        _replace_file(target, draft, backup)
    except OSError as error:
        if _code(error) == _HALF_REPLACED and not target.exists():
            try:
                once_unlocked(lambda: os.replace(draft, target))
            except OSError:
                once_unlocked(lambda: os.replace(backup, target))
                raise
        elif _code(error) in {*_UNSUPPORTED, _HALF_REPLACED}:
            os.replace(draft, target)
        else:
            raise
    with contextlib.suppress(OSError):
        once_unlocked(backup.unlink)


def _replace_file(target: Path, draft: Path, backup: Path) -> None:
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        if not kernel.ReplaceFileW(str(target), str(draft), str(backup), _IGNORE_MERGE_ERRORS, None, None):
            raise ctypes.WinError(ctypes.get_last_error())


def _flush_folder(path: Path) -> None:
    """Makes the new name survive a power cut, where folders can be opened."""
    with contextlib.suppress(OSError):
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _failure(path: Path, error: OSError) -> str:
    if _code(error) in _NETWORK_LOST or error.errno in (errno.ESTALE, errno.ENOTCONN, errno.EHOSTDOWN):
        return tr("{file} could not be written: its network drive is out of reach. Choose another place.", file=path)
    if _is_lock(error):
        return tr(
            "{file} could not be written: it is open in another program, or its folder is read-only. "
            "Close it there, or choose another place.",
            file=path,
        )
    if isinstance(error, FileNotFoundError):
        return tr("{file} could not be written: its folder does not exist. Create it, or choose another.", file=path)
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return tr("{file} could not be written: the disk is full. Free some space, or choose another disk.", file=path)
    reason = error.strerror or str(error)
    return tr("{file} could not be written: {reason}. Choose another name or place.", file=path, reason=reason)
