"""Using a bundle as an analyst and as IT staff would, on a new user profile."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from engine.formats.project_file import read_project
from gui import theme
from gui.selftest.solving import CENT, TABLE_7_TIMES
from gui.selftest.verdict import require, require_near
from release import BUILD, CONSOLE, ROOT, RUNTIME, WINDOWED, desktop

EVIDENCE = BUILD / "evidence"
REFERENCE_CHECK = ROOT.parent / "shared" / "reference" / "check.py"
EARLIER_PROJECT = ROOT / "tests" / "engine" / "formats" / "version_1.portmend"  # with a plan and studies
WARM_STARTS = 5


def report(text: str) -> None:
    print(f"== {text}", flush=True)


class User:
    """Has no Python on the PATH, and has never run Portmend."""

    def __init__(self, bundle: Path, profile: Path, name: str) -> None:
        suffix = ".exe" if sys.platform == "win32" else ""
        self.console, self.windowed = bundle / f"{CONSOLE}{suffix}", bundle / f"{WINDOWED}{suffix}"
        self.profile, self.project = profile, profile / "Порт 大连 1.portmend"
        self._evidence = EVIDENCE / f"{sys.platform}-{name}"
        for folder in (profile, self._evidence):
            folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(bundle / RUNTIME / "resources" / "examples" / "paper.portmend", self.project)
        ours = ("PYTHON", "NUMBA", "QT_", "LD_LIBRARY_PATH")
        self._variables = {name: value for name, value in os.environ.items() if not name.startswith(ours)} | {
            "PATH": os.path.expandvars(r"%SystemRoot%\System32") if suffix else "/usr/bin:/bin",
            "PORTMEND_HOME": str(profile / "settings"),
            "PORTMEND_KERNELS": str(profile / "kernels"),
        }

    def selftest(self) -> None:
        self._run(self.console, "selftest", "--keep", self._evidence)

    def reference_cases(self) -> None:
        if REFERENCE_CHECK.exists():
            self._run(sys.executable, REFERENCE_CHECK, "--only", "table*", "--", self.console)
        else:
            report("The reference cases are skipped: there is no folder 'shared' beside the checkout.")

    def first_plan(self, command: str | None = None) -> None:
        """Open the example, press F5, read the manual, save and quit."""
        start = time.perf_counter()
        with self.window(command or [self.windowed, self.project]) as process:
            window = self._await(process, self.project.stem)
            desktop.wait_for("the workspace", lambda: desktop.share_of(theme.MAP) > 0.1)
            desktop.press(window, "F5")
            self._await(process, f"{self.project.stem}*")  # a plan is a change to be saved
            report(f"From the first start to the example's plan: {time.perf_counter() - start:.1f} s")
            desktop.photograph(self._evidence / "plan.png")
            desktop.press(window, "F1")
            manual = self._await(process, "manual")
            desktop.photograph(self._evidence / "manual.png")
            desktop.press(manual, "Escape")
            desktop.wait_for("the manual to close", lambda: not desktop.window_titled(process.pid, "manual"))
            desktop.press(window, "ctrl+s")
            desktop.wait_for("the save", lambda: not desktop.window_titled(process.pid, "*"))
            self.quit(process)
        solution = read_project(self.project).current_solution
        require_near(solution and solution.recovered.total_time, TABLE_7_TIMES[6000], CENT, "The saved plan's time")

    def earlier_project(self, opener: str | None = None) -> None:
        """Open a project of release 1, and save it again."""
        path = shutil.copyfile(EARLIER_PROJECT, self.profile / "Проект 1.portmend")
        with self.window(opener.replace("%1", str(path)) if opener else [self.windowed, path]) as process:
            window = self._await(process, path.stem)
            desktop.wait_for("the workspace", lambda: desktop.share_of(theme.MAP) > 0.03)  # its picture hides most
            desktop.photograph(self._evidence / "release-1.png")
            path.unlink()  # or an unchanged project would not be written
            desktop.press(window, "ctrl+s")
            desktop.wait_for("the save", path.exists)
            self.quit(process)
        saved = read_project(path)
        require(saved == read_project(EARLIER_PROJECT) and saved.current_solution, "Release 1's project has changed.")
        report("A project of release 1 opens whole, with its plan still current.")

    def warm_starts(self) -> None:
        times = []
        for _ in range(WARM_STARTS):
            desktop.wait_for("an empty screen", lambda: not desktop.share_of(theme.NAVY))
            start = time.perf_counter()
            with self.window([self.windowed]) as process:
                desktop.wait_for("the window's header", lambda: desktop.share_of(theme.NAVY))
                times.append(time.perf_counter() - start)
                desktop.photograph(self._evidence / "welcome.png")
                self.quit(process)
        report(f"From a later start to the painted window: {statistics.median(times):.2f} s (median of {WARM_STARTS})")

    def hasty_exits(self) -> None:
        """Quit while the solver is still loading."""
        for _ in range(3):
            with self.window([self.windowed]) as process:
                self.quit(process)

    def require_clean_record(self) -> None:
        require(not (self.profile / "kernels").exists(), "The program compiled kernels.")
        log = "".join(path.read_text("utf-8") for path in self.profile.glob("settings/logs/*.log"))
        require(log and "Traceback" not in log and " ERROR " not in log, f"The log is empty or has a fault:\n{log}")
        report("Nothing was compiled, and the log has no fault.")

    @contextmanager
    def window(self, command: str | list[Path]) -> Iterator[subprocess.Popen[bytes]]:
        with subprocess.Popen(command, env=self._variables, cwd=self.profile) as process:
            try:
                yield process
            except BaseException:
                desktop.photograph(self._evidence / "failure.png")
                raise
            finally:
                process.kill()

    def quit(self, process: subprocess.Popen[bytes]) -> None:
        desktop.press(self._await(process, "Portmend"), "ctrl+q")
        require(process.wait(60) == 0, f"The window ended with exit code {process.returncode}.")

    def _await(self, process: subprocess.Popen[bytes], words: str) -> int | None:
        def shown() -> int | None:
            require(process.poll() is None, f"The window ended with exit code {process.returncode}.")
            return desktop.window_titled(process.pid, words)

        desktop.wait_for(f"a window titled '{words}'", shown)
        return shown()

    def _run(self, *command: str | Path) -> None:
        subprocess.run(command, env=self._variables, cwd=self.profile.parent, check=True)
