"""The one way to write a file: the old one survives any failure."""

import contextlib
import errno
import os
import shutil
import stat
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

from engine.model.errors import InputError


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path beside `path` to write to; it takes the place of `path` once it is whole and on disk."""
    target = path.resolve()
    draft = target.with_name(f"~{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path} is a folder or a device, not a file. Choose another name.")
        if target.exists() and not target.stat().st_mode & stat.S_IWUSR:
            raise InputError(f"{path} is read-only. Choose another name, or make the file writable.")
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.is_file():
            with contextlib.suppress(OSError):  # some file systems keep no modes
                shutil.copymode(target, draft)
        _swap(draft, target)
    except OSError as error:
        raise InputError(f"{path} could not be written: {_cause(error)}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)


def _swap(draft: Path, target: Path) -> None:
    for pause in (0.05, 0.2, 0):
        try:
            os.replace(draft, target)
            break
        except PermissionError:  # on Windows, a virus scanner holds a new file for a moment
            if not pause:
                raise
            time.sleep(pause)
    with contextlib.suppress(OSError):  # makes the new name survive a power cut, where folders can be opened
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _cause(error: OSError) -> str:
    if isinstance(error, PermissionError):
        return "it is open in another program, or its folder is read-only. Close it there, or choose another place."
    if isinstance(error, FileNotFoundError):
        return "its folder does not exist. Create the folder, or choose another."
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "the disk is full. Free some space, or choose another disk."
    return f"{error.strerror or error}. Choose another name or place."
