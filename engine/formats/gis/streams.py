"""Files that a library reads a part at a time."""

import contextlib
import io
import os
from collections.abc import Iterator
from typing import BinaryIO

from engine.formats.files import File
from engine.language.text import tr
from engine.model.errors import Cancelled, InputError


def open_stream(file: File) -> BinaryIO:
    """A file on disk may have any size. A member of an archive is unpacked in memory."""
    if not os.path.isfile(file.path):
        return io.BytesIO(file.read())
    try:
        return file.path.open("rb")
    except OSError as error:
        message = tr(
            "{file} cannot be read ({reason}). Close it in other programs.", file=file.name, reason=error.strerror
        )
        raise InputError(message) from error


@contextlib.contextmanager
def as_damage(file: File) -> Iterator[None]:
    """The libraries that read these formats raise errors of many kinds on a damaged file."""
    try:
        yield
    except (InputError, Cancelled):
        raise
    except Exception as error:
        message = tr("{file} is damaged or incomplete. Export it again from your GIS.", file=file.name)
        raise InputError(message) from error
