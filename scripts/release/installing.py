"""The life of an installation on Windows: install, use, upgrade and uninstall, all silently."""

import os
import subprocess
import time
import winreg
from pathlib import Path

from gui.selftest import installation
from gui.selftest.verdict import require
from release import INSTALLER, RUNTIME, VERSION, desktop
from release.trials import User, report

LISTING = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\Portmend"
STILL_RUNNING = 3


def try_installer(profile: Path) -> None:
    require(not _registered(LISTING, "InstallLocation"), "Portmend is installed here. This test would remove it.")
    folder = Path(os.environ["LOCALAPPDATA"], "Programs", "Portmend")
    shortcuts = Path(os.environ["APPDATA"], "Microsoft", "Windows", "Start Menu", "Programs", "Portmend")
    start = time.perf_counter()
    require(_install() == 0, "The installer failed.")
    report(f"Installed in {time.perf_counter() - start:.0f} s")
    require(_registered(LISTING, "DisplayVersion") == VERSION, "Portmend is not among the installed programs.")
    require((shortcuts / "Portmend.lnk").exists(), "The Start menu lacks Portmend.")

    user = User(folder, profile, "installed")
    user.first_plan(_opener().replace("%1", str(user.project)))
    user.selftest()
    user.reference_cases()
    user.warm_starts()
    user.require_clean_record()
    _uninstall(folder)
    require(not folder.exists(), f"{folder} was left behind.")

    folder = profile / "Мои программы" / "Portmend 港口"
    require(_install(f" /D={folder}") == 0, "The installer failed in a chosen folder.")
    user = User(folder, profile, "installed")
    own = [folder / "mine.portmend", Path(os.environ["LOCALAPPDATA"], "Portmend", "mine.txt")]
    for path in own:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    _upgrade(folder, user)
    _uninstall(folder)
    require(list(folder.iterdir()) == own[:1], f"{folder} should hold the user's project and nothing else.")
    require(all(path.read_text() == "mine" for path in own), "A file of the user's has changed.")
    require(not (shortcuts.exists() or _opener()), "A shortcut or the file type was left behind.")
    own[1].unlink()
    report("Uninstalled; the user's files are kept.")


def _upgrade(folder: Path, user: User) -> None:
    obsolete = folder / RUNTIME / "obsolete.dll"
    obsolete.touch()
    with user.window([user.windowed]) as process:
        require(_install() == STILL_RUNNING and obsolete.exists(), "The installer did not wait for a running program.")
        user.quit(process)
    (folder / RUNTIME / "resources" / "theme.qss").write_text("of an earlier version")
    require(_install() == 0 and not obsolete.exists(), "The upgrade did not replace the earlier version.")
    installation.files(folder / RUNTIME)
    report("Upgraded in place, but not while it was running.")


def _install(options: str = "") -> int:
    return subprocess.run(f'"{INSTALLER}" /S{options}').returncode  # NSIS wants no quotes around /D


def _uninstall(folder: Path) -> None:
    require(_registered(LISTING, "InstallLocation") == str(folder), f"Portmend is not registered in {folder}.")
    subprocess.run(_registered(LISTING, "QuietUninstallString"), check=True)  # it goes on as a copy of itself
    desktop.wait_for("the uninstaller", lambda: not _registered(LISTING, "InstallLocation"))


def _opener() -> str:
    """The command that a double click on a project runs."""
    kind = _registered(r"Software\Classes\.portmend")
    return kind and _registered(rf"Software\Classes\{kind}\shell\open\command")


def _registered(key: str, name: str = "") -> str:
    try:
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
            return winreg.QueryValueEx(opened, name)[0]
    except OSError:
        return ""
