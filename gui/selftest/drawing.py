"""Checks of the real window, the PDF and the brief for Word."""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import engine
from engine.presentation.plans.report import plan_report
from gui.report import headless
from gui.selftest.libraries import FOREIGN_NAME, named_example
from gui.selftest.solving import CENT, TABLE_7_TIMES
from gui.selftest.verdict import Failed, require, require_near

PATIENCE_SECONDS = 600  # run from the source, the first solve may have to compile


def window(folder: Path) -> None:
    headless.start_qt()
    from PySide6.QtCore import QTimer, qInstallMessageHandler

    from gui import workers
    from gui.main_window import MainWindow

    faults: list[BaseException] = []  # Qt hands an exception in a slot to the hook, and carries on
    hook, sys.excepthook = sys.excepthook, lambda kind, error, trace: faults.append(error)
    handler = qInstallMessageHandler(lambda kind, context, text: None)  # remarks on what an offscreen window lacks
    shown = MainWindow()
    watchman = QTimer(shown, interval=200)
    watchman.timeout.connect(_refuse_dialogs)
    watchman.start()
    try:
        _walk_through(shown, folder)
    finally:
        shown.document.undo_stack.setClean()  # so that closing asks nothing
        shown.close()
        workers.stop_all(PATIENCE_SECONDS)
        watchman.stop()
        shown.deleteLater()
        qInstallMessageHandler(handler)
        sys.excepthook = hook
        if faults:  # the cause of whatever else went wrong
            raise faults[0]


def _refuse_dialogs() -> None:
    """A message would wait for ever where nobody is watching."""
    from PySide6.QtWidgets import QApplication, QDialog, QLabel

    if isinstance(dialog := QApplication.activeModalWidget(), QDialog):
        text = " ".join(label.text() for label in dialog.findChildren(QLabel))
        dialog.done(QDialog.DialogCode.Rejected)
        raise Failed(f"The window said: {text.strip()}")


def _walk_through(shown: Any, folder: Path) -> None:
    from PySide6.QtGui import QFontInfo

    from gui import theme
    from gui.manual import INDEX

    shown.showNormal()
    shown.resize(1366, 700)
    require(QFontInfo(shown.font()).family() == theme.FONT_FAMILY, "The program's font did not load.")
    shown.welcome.paper.click()
    _wait(lambda: shown.current == "recovery")
    recovery = shown.workspaces["recovery"]
    recovery.scenario.solve_button.click()
    _wait(lambda: not recovery.session.solving.running)
    solution = shown.document.project.current_solution
    require(solution, f"The window found no plan: {recovery.session.solving.failure}")
    require_near(solution.recovered.total_time, TABLE_7_TIMES[6000], CENT, "The time of the window's plan")
    recovery.map.frames.finish()
    require(shown.grab().save(str(folder / "window.png")), f"No picture could be written to {folder}.")
    require(_is_drawn(recovery.plan.chart), "The chart of the search is blank.")
    for name in ("recovery", "network", "studies"):
        shown.show_workspace(name)
        _wait(lambda: True)
        require(_is_drawn(shown.workspaces[name].map), f"The map of the {name} workspace is blank.")
    shown.show_manual()
    shown.manual.open_page(INDEX)
    require(INDEX in shown.manual.pages and _is_drawn(shown.manual.view), "The manual is missing.")


def _wait(done: Callable[[], bool]) -> None:
    """Let the window work until `done`, and then a little more for what it has put off."""
    from PySide6.QtCore import QEventLoop, QTimer

    deadline, finished = time.monotonic() + PATIENCE_SECONDS, False
    while not finished:
        require(time.monotonic() < deadline, "The window did not finish its work.")
        finished, loop = done(), QEventLoop()
        QTimer.singleShot(100, loop.quit)
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)


def _is_drawn(widget: Any) -> bool:
    """Whether its middle has the many shades of smoothed lines and letters."""
    import numpy as np
    from PySide6.QtGui import QImage

    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1)
    rows, columns = (slice(size // 5, -size // 5) for size in pixels.shape)
    return len(np.unique(pixels[rows, columns])) > 10


def report(folder: Path) -> None:
    from pypdf import PdfReader

    project, path = named_example(), folder / "report.pdf"
    headless.pdf(project, plan_report(project, engine.solve(project.network, project.scenario)), path)(engine.Stop())
    text = " ".join(page.extract_text() for page in PdfReader(path).pages)
    require(FOREIGN_NAME in text, f"The PDF lacks the name {FOREIGN_NAME}.")
    total = f"{TABLE_7_TIMES[6000]:.0f}"  # the marks between its digits depend on the user's region
    require(total in "".join(filter(str.isdigit, text)), f"The PDF lacks the total time, {total}.")


def brief(folder: Path) -> None:
    from docx import Document

    from engine.presentation.exports import Destination
    from engine.presentation.plans.exports import PLAN_EXPORTS, Solved

    project, path = replace(engine.load("example"), title=FOREIGN_NAME), folder / "brief.docx"
    (export,) = (export for export in PLAN_EXPORTS if export.flag == "docx")
    solved = Solved.of(project, engine.solve(project.network, project.scenario))
    export.prepare(solved, Destination(path, headless))(engine.Stop())
    document = Document(str(path))
    require(any(FOREIGN_NAME in each.text for each in document.paragraphs), f"The brief lacks the name {FOREIGN_NAME}.")
    require(document.tables and len(document.inline_shapes), "The brief lacks its table or its map.")
