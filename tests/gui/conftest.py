import gc
import threading
from pathlib import Path

import pytest
from PySide6.QtCore import QEvent, QLocale

import gui.dialogs
from gui import workers
from gui.application import ensure_application
from gui.document.document import Document
from gui.numbers import use_locale


@pytest.fixture(scope="session")
def qapp():
    application = ensure_application()
    yield application
    application.clipboard().clear()  # Qt would free Python's clipboard data after Python has ended


@pytest.fixture(autouse=True)
def isolated(qapp, tmp_path_factory, monkeypatch):
    """Each test has its own user folder and an English locale, and may leave no thread behind."""
    monkeypatch.setenv("PORTMEND_HOME", str(tmp_path_factory.mktemp("home")))
    use_locale(QLocale("en_US"))
    before = set(threading.enumerate())
    yield
    assert workers.stop_all(seconds=180), "a job ignored the request to stop"
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(1)
    started = [thread for thread in set(threading.enumerate()) - before if not thread.daemon]
    for thread in started:
        thread.join(5)
    assert not [thread for thread in started if thread.is_alive()], "a thread was left running"


class Dialogs:
    """Stands for the user at gui.dialogs: queue `answers` (button texts) and `paths`, then read `messages`."""

    def __init__(self):
        self.messages, self.answers, self.paths = [], [], []

    def run(self, box):
        self.messages.append(box.detailedText() or box.text())
        buttons = {button.text().replace("&", ""): button for button in box.buttons()}
        if "OK" in buttons:
            buttons["OK"].click()
        elif self.answers:
            buttons[self.answers.pop(0)].click()

    def pick(self, dialog):
        chosen = self.paths.pop(0) if self.paths else []
        return [Path(path) for path in (chosen if isinstance(chosen, list) else [chosen])]


@pytest.fixture(autouse=True)
def dialogs(monkeypatch):
    """No dialog blocks a test. One with no queued answer is cancelled."""
    user = Dialogs()
    monkeypatch.setattr(gui.dialogs, "_run", user.run)
    monkeypatch.setattr(gui.dialogs, "_pick", user.pick)
    return user


@pytest.fixture
def document(qapp, example):
    """The paper's project, open."""
    return Document(example)


@pytest.fixture
def show(qtbot):
    """Shows a widget until the end of the test."""

    def shown(widget, width=1366, height=700):
        qtbot.addWidget(widget)
        widget.resize(width, height)
        widget.show()
        qtbot.waitExposed(widget)
        widget.activateWindow()
        qtbot.wait(1)
        return widget

    return shown
