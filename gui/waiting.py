"""Work that the user has to wait for, such as opening a file."""

from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QProgressDialog, QWidget

from engine.model.errors import Cancelled
from gui import widgets
from gui.workers import Job

Result = TypeVar("Result")

PATIENCE_MS = 400  # quicker work shows no dialog


def wait_for(parent: QWidget, text: str, work: Callable[[], Result], cancellable: bool = False) -> Result:
    """Return or raise what `work` does, keeping the window painted meanwhile."""
    job, loop = Job(lambda report, stop: work()), QEventLoop()
    results: list[Any] = []
    errors: list[BaseException] = []
    job.finished.connect(results.append)
    job.failed.connect(errors.append)
    job.start()
    job.wait(PATIENCE_MS)
    if job.running:
        dialog = QProgressDialog(parent, minimum=0, maximum=0)
        dialog.setModal(True)
        dialog.setWindowTitle("Portmend")
        dialog.setLabel(widgets.label(text))
        if not cancellable:
            dialog.setCancelButton(None)
        for ending in (job.finished, job.failed, dialog.canceled, dialog.rejected):
            ending.connect(loop.quit)  # once the dialog is gone, the window must take no command until the work ends
        dialog.show()
        loop.exec()
        if cancellable:
            job.abandon()
        job.wait()
        dialog.hide()
        dialog.deleteLater()
    if not results:
        raise errors[0] if errors else Cancelled()
    return results[0]
