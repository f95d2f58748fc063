"""The icon and the version details of the Windows programs."""

import struct
from pathlib import Path
from typing import Any

from release import CONSOLE, VERSION

ICON_SIZES = (16, 20, 24, 32, 40, 48, 64, 256)


def write_icon(path: Path) -> str:
    """The window's own logo, as a PNG of each size in an .ico file."""
    from PySide6.QtCore import QBuffer

    from gui import theme
    from gui.report.headless import start_qt

    start_qt()
    directory, pictures = struct.pack("<3H", 0, 1, len(ICON_SIZES)), b""
    start = len(directory) + 16 * len(ICON_SIZES)
    for size in ICON_SIZES:
        buffer = QBuffer()
        theme.logo(size).save(buffer, "PNG")
        picture = bytes(buffer.data().data())
        directory += struct.pack("<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(picture), start + len(pictures))
        pictures += picture
    path.write_bytes(directory + pictures)
    return str(path)


def version_details(program: str) -> Any:
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, VERSION.split(".")), 0)
    texts = {
        "FileDescription": "Portmend command line" if program == CONSOLE else "Portmend",
        "FileVersion": VERSION,
        "InternalName": program,
        "OriginalFilename": f"{program}.exe",
        "ProductName": "Portmend",
        "ProductVersion": VERSION,
    }
    table = info.StringTable("040904B0", [info.StringStruct(*text) for text in texts.items()])  # English, in Unicode
    return info.VSVersionInfo(
        info.FixedFileInfo(numbers, numbers),
        [info.StringFileInfo([table]), info.VarFileInfo([info.VarStruct("Translation", [0x0409, 0x04B0])])],
    )
