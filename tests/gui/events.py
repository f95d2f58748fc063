"""Waiting for what the window does by itself, so that a test can then assert that nothing came of it."""

from PySide6.QtCore import QEventLoop, QTimer

from gui import workers


def deliver_events():
    """Return once the events that are already posted, and zero-delay timers, have been handled."""
    loop = QEventLoop()
    QTimer.singleShot(0, loop, lambda: QTimer.singleShot(0, loop, loop.quit))
    loop.exec()


def outlast_workers(seconds=180):
    """Let every worker end unasked, abandoned ones too, and deliver whatever its end signalled."""
    for thread in list(workers._keeper().threads):
        assert thread.wait(1000 * seconds), "a worker is still running"
    deliver_events()
