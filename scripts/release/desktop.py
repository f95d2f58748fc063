"""Another process's window, as a user meets it: its title, its pixels and the keyboard."""

import ctypes
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QColor, QImage

from gui.application import ensure_application

_VIRTUAL_KEYS = {"ctrl": 0x11, "F1": 0x70, "F5": 0x74, "Escape": 0x1B, "s": ord("S"), "q": ord("Q")}
_KEY_UP = 2


def wait_for(what: str, done: Callable[[], object], seconds: float = 180) -> None:
    deadline = time.monotonic() + seconds
    while not done():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds:g} s for {what}.")
        time.sleep(0.03)


def screen() -> QImage:
    return ensure_application().primaryScreen().grabWindow(0).toImage()


def share_of(colour: str) -> float:
    """Of the screen, on a coarse grid."""
    image, wanted = screen().scaled(48, 48), QColor(colour).rgb()
    return sum(image.pixel(x, y) == wanted for x in range(48) for y in range(48)) / 48**2


def photograph(path: Path) -> None:
    time.sleep(1.5)  # for what is drawn a moment later
    screen().save(str(path))


def window_titled(process: int, words: str) -> int | None:
    return next((window for window, title in _titles(process).items() if words in title), None)


def press(window: int | None, keys: str) -> None:
    """`keys` as in "ctrl+s"."""
    if sys.platform == "win32":
        codes, user = [_VIRTUAL_KEYS[key] for key in keys.split("+")], ctypes.windll.user32
        user.SetForegroundWindow(ctypes.c_void_p(window))
        time.sleep(0.1)
        for code, flags in [*((code, 0) for code in codes), *((code, _KEY_UP) for code in reversed(codes))]:
            user.keybd_event(code, user.MapVirtualKeyW(code, 0), flags, None)
    else:
        _xdotool("windowfocus", "--sync", str(window), "sleep", "0.2")
        _xdotool("key", keys)


def _titles(process: int) -> dict[int, str]:
    if sys.platform != "win32":
        windows = _xdotool("search", "--onlyvisible", "--pid", str(process)).split()
        return {int(window): _xdotool("getwindowname", window) for window in windows}
    user, titles = ctypes.windll.user32, {}

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)
    def note(window: int, _: object) -> bool:
        handle, owner, title = ctypes.c_void_p(window), ctypes.c_ulong(), ctypes.create_unicode_buffer(500)
        user.GetWindowThreadProcessId(handle, ctypes.byref(owner))
        if owner.value == process and user.IsWindowVisible(handle):
            user.GetWindowTextW(handle, title, len(title))
            titles[window] = title.value
        return True

    user.EnumWindows(note, None)
    return titles


def _xdotool(*arguments: str) -> str:
    return subprocess.run(["xdotool", *arguments], capture_output=True, text=True).stdout
