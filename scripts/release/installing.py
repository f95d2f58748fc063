"""The life of an installation on Windows: install, use, upgrade and uninstall, all silently."""

import ctypes
import os
import subprocess
import time
import winreg
from dataclasses import dataclass
from pathlib import Path

from gui.selftest import installation
from gui.selftest.verdict import require
from release import INSTALLER, RUNTIME, VERSION, desktop
from release.trials import User, report

LISTING = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\Portmend"
STILL_RUNNING, NEEDS_ADMINISTRATOR = 3, 740


@dataclass(frozen=True)
class Scope:
    """For whom Portmend is installed."""

    option: str
    registry: int
    folder: Path  # unless another is chosen
    data: Path  # the folder that holds the Start menu

    @property
    def shortcuts(self) -> Path:
        return self.data / "Microsoft" / "Windows" / "Start Menu" / "Programs" / "Portmend"

    def install(self, folder: Path | None = None, installer: Path = INSTALLER) -> int:
        chosen = f" /D={folder}" if folder else ""  # NSIS wants no quotes around it
        return subprocess.run(f'"{installer}" /S{self.option}{chosen}').returncode

    def require_installed(self, folder: Path) -> None:
        require(self.listed("DisplayVersion") == VERSION, f"Portmend {VERSION} is not among the installed programs.")
        require(self.listed("InstallLocation") == str(folder), f"Portmend is not registered in {folder}.")
        require((self.shortcuts / "Portmend.lnk").exists(), "The Start menu lacks Portmend.")
        require(str(folder) in self.opener(), "A double click on a project would not open this copy.")

    def require_absent(self) -> None:
        traces = self.listed("InstallLocation"), self.opener(), self.shortcuts.exists()
        require(not any(traces), f"Portmend is listed, opens projects, or has shortcuts: {traces}")

    def uninstall(self) -> None:
        subprocess.run(self.listed("QuietUninstallString"), check=True)  # it goes on as a copy of itself
        desktop.wait_for("the uninstaller", lambda: not self.listed("InstallLocation"))
        self.require_absent()

    def listed(self, name: str) -> str:
        return self._registered(LISTING, name)

    def opener(self) -> str:
        """The command that a double click on a project runs."""
        kind = self._registered(r"Software\Classes\.portmend")
        return kind and self._registered(rf"Software\Classes\{kind}\shell\open\command")

    def _registered(self, key: str, name: str = "") -> str:
        try:
            with winreg.OpenKey(self.registry, key) as opened:
                return winreg.QueryValueEx(opened, name)[0]
        except OSError:
            return ""


def _folder(variable: str, *parts: str) -> Path:
    return Path(os.environ[variable], *parts)


ONE_USER = Scope("", winreg.HKEY_CURRENT_USER, _folder("LOCALAPPDATA", "Programs", "Portmend"), _folder("APPDATA"))
EVERYONE = Scope(" /AllUsers", winreg.HKEY_LOCAL_MACHINE, _folder("PROGRAMFILES", "Portmend"), _folder("PROGRAMDATA"))


def try_for_one_user(profile: Path) -> None:
    for scope in (ONE_USER, EVERYONE):  # the trials would remove a real installation
        scope.require_absent()
    user = _install_and_plan(ONE_USER, profile, "installed")
    EVERYONE.require_absent()
    user.selftest()
    user.reference_cases()
    user.warm_starts()
    user.require_clean_record()
    ONE_USER.uninstall()
    require(not ONE_USER.folder.exists(), f"{ONE_USER.folder} was left behind.")


def try_upgrade(profile: Path, earlier: Path | None) -> None:
    """Without an earlier release's installer, this release replaces itself."""
    folder = profile / "Мои программы" / "Portmend 港口"
    require(ONE_USER.install(folder, earlier or INSTALLER) == 0, "The installer failed in a chosen folder.")
    version, obsolete = ONE_USER.listed("DisplayVersion"), folder / RUNTIME / "obsolete.dll"
    obsolete.touch()
    own = [folder / "mine.portmend", _folder("LOCALAPPDATA", "Portmend", "mine.txt")]
    for path in own:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")

    user = User(folder, profile, "upgraded")
    with user.window([user.windowed]) as process:
        require(ONE_USER.install() == STILL_RUNNING and obsolete.exists(), "The installer did not wait for the window.")
        user.quit(process)
    (folder / RUNTIME / "resources" / "theme.qss").write_text("of an earlier version")
    require(ONE_USER.install() == 0 and not obsolete.exists(), "The upgrade did not replace the earlier version.")
    ONE_USER.require_installed(folder)
    installation.files(folder / RUNTIME)
    report(f"Upgraded {version} in place, but not while it was running.")
    user.earlier_project(ONE_USER.opener())
    user.require_clean_record()

    ONE_USER.uninstall()
    require(list(folder.iterdir()) == own[:1], f"{folder} should hold the user's project and nothing else.")
    require(all(path.read_text() == "mine" for path in own), "A file of the user's has changed.")
    own[1].unlink()
    report("Uninstalled; the user's files are kept.")


def try_for_everyone(profile: Path) -> None:
    if not ctypes.windll.shell32.IsUserAnAdmin():
        require(EVERYONE.install() == NEEDS_ADMINISTRATOR, "The installer did not ask for an administrator.")
        EVERYONE.require_absent()
        report("Refused, as it should be. Run this as an administrator to try the rest.")
        return
    user = _install_and_plan(EVERYONE, profile, "all-users")
    ONE_USER.require_absent()
    user.require_clean_record()
    installation.files(EVERYONE.folder / RUNTIME)

    require(ONE_USER.install() == 0, "The installer failed beside a copy for all users.")
    ONE_USER.require_installed(ONE_USER.folder)
    ONE_USER.uninstall()
    EVERYONE.require_installed(EVERYONE.folder)
    EVERYONE.uninstall()
    require(not EVERYONE.folder.exists(), f"{EVERYONE.folder} was left behind.")
    report("A user's own copy came and went beside it. Then it was uninstalled.")


def _install_and_plan(scope: Scope, profile: Path, name: str) -> User:
    start = time.perf_counter()
    require(scope.install() == 0, "The installer failed.")
    report(f"Installed in {time.perf_counter() - start:.0f} s")
    scope.require_installed(scope.folder)
    user = User(scope.folder, profile, name)
    user.first_plan(scope.opener().replace("%1", str(user.project)))
    return user
