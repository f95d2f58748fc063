import errno
import os
import subprocess
import sys
import time

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from engine.formats.project_file import read_project, write_project
from engine.model import edits
from engine.model.errors import Cancelled
from engine.user_folder import user_folder
from gui import preferences, waiting
from gui.document import autosave
from gui.document.autosave import Autosave
from gui.document.document import Document, blank_project
from gui.document.files import ProjectFiles
from tests.support import ROOT


class Session:
    """What one window holds."""

    def __init__(self):
        self.window, self.document = QWidget(), Document()
        self.autosave = Autosave(self.document, self.window)
        self.files = ProjectFiles(self.document, self.autosave, self.window)

    def edit(self, capacity=7.0):
        self.document.apply("Edit", edits.change_links(self.document.project, ["1"], capacity=capacity))


def copies():
    return list((user_folder() / "autosave").glob("[!~]*.portmend"))


def capacity_in(path):
    return read_project(path).network.links["1"].capacity


@pytest.fixture
def path(tmp_path, example):
    write_project(example, tmp_path / "порт 港.portmend")
    return tmp_path / "порт 港.portmend"


@pytest.fixture
def session(path, monkeypatch):
    monkeypatch.setattr(autosave, "DELAY_MS", 10)
    opened = Session()
    assert opened.files.open(path)
    yield opened
    opened.autosave.close()


def test_saving_clears_the_mark_and_undoing_past_it_sets_it(session, path):
    session.edit()
    assert session.files.save()
    assert (capacity_in(path), session.document.modified) == (7, False)
    session.document.undo_stack.undo()
    assert session.document.modified


def test_saving_an_unedited_project_changes_no_byte(path):
    path.write_bytes(original := path.read_bytes().replace(b"\n", b"\r\n"))
    session = Session()
    assert session.files.open(path)
    assert session.files.save()
    assert path.read_bytes() == original


def test_save_as_adds_the_suffix_and_heads_the_recent_files(session, path, dialogs):
    dialogs.paths = [path.with_name("plan v1.2")]
    assert session.files.save_as()
    assert session.document.path == path.with_name("plan v1.2.portmend")
    assert preferences.recent_files() == [session.document.path, path]


@pytest.mark.parametrize(
    ("answers", "replaced", "on_disk"), [([], False, 1200), (["Don't save"], True, 1200), (["Save"], True, 7)]
)
def test_unsaved_work_is_asked_about(session, path, dialogs, answers, replaced, on_disk):
    session.edit()
    dialogs.answers = answers
    assert session.files.new() == replaced
    assert (session.document.project == blank_project()) == replaced
    assert capacity_in(path) == on_disk


def test_cancelling_the_file_dialog_keeps_the_work(session, dialogs, example):
    session.document.replace(example)
    session.edit()
    dialogs.answers = ["Save"]
    assert not session.files.new()
    assert session.document.modified


def test_reopening_the_file_after_saving_it_shows_what_was_saved(session, path, dialogs):
    session.edit()
    dialogs.answers = ["Save"]
    assert session.files.open(path)
    assert session.document.project.network.links["1"].capacity == 7


@pytest.mark.parametrize(("answers", "on_disk"), [([], 99), (["Overwrite"], 7)])
def test_a_file_changed_on_disk_is_overwritten_only_on_request(session, path, dialogs, example, answers, on_disk):
    session.edit()
    write_project(edits.change_links(example, ["1"], capacity=99.0), path)
    dialogs.answers = answers
    session.files.save()
    assert "changed on disk" in dialogs.messages[0]
    assert capacity_in(path) == on_disk


def test_a_new_date_alone_gives_no_warning(session, path, dialogs):
    session.edit()
    os.utime(path, (1e9, 1e9))
    assert session.files.save()
    assert not dialogs.messages


def test_a_bad_file_leaves_the_open_project_alone(session, path, dialogs):
    session.edit()
    before, cut = session.document.project, path.with_name("cut.portmend")
    cut.write_bytes(path.read_bytes()[:900])
    assert not session.files.open(cut)
    assert "ends too early" in dialogs.messages[0]
    assert (session.document.project, session.document.path, session.document.modified) == (before, path, True)


def test_a_full_disk_keeps_the_file_and_the_work(session, path, dialogs, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    session.edit()
    monkeypatch.setattr(os, "fsync", full)
    dialogs.answers = ["Save"]
    assert not session.files.may_discard()
    assert "disk is full" in dialogs.messages[1]
    assert (capacity_in(path), session.document.modified) == (1200, True)


def test_slow_work_is_waited_for_or_cancelled(qapp, show, monkeypatch):
    monkeypatch.setattr(waiting, "PATIENCE_MS", 1)
    window = show(QWidget())
    assert waiting.wait_for(window, "Saving", lambda: time.sleep(0.1) or "done") == "done"
    QTimer.singleShot(0, lambda: qapp.activeModalWidget().close())
    with pytest.raises(Cancelled):
        waiting.wait_for(window, "Opening", lambda: time.sleep(0.5), cancellable=True)


def test_the_copy_follows_edits_and_goes_with_a_save(session, qtbot):
    session.edit()
    qtbot.waitUntil(lambda: [capacity_in(copy) for copy in copies()] == [7])
    session.files.save()
    assert not copies()


def test_the_copy_of_a_window_that_is_still_open_is_not_offered(session, qtbot, dialogs):
    session.edit()
    qtbot.waitUntil(lambda: bool(copies()))
    assert not Session().files.offer_recovery()
    assert not dialogs.messages


def test_a_failing_autosave_is_reported(session, qtbot):
    (user_folder() / "autosave").write_text("a file where the folder should be")
    with qtbot.waitSignal(session.autosave.health_changed, check_params_cb=bool) as report:
        session.edit()
    assert "autosave" in report.args[0]


CRASH = """
import os, sys
from pathlib import Path
from PySide6.QtCore import QCoreApplication
from engine.formats.project_file import read_project
from engine.model import edits
from gui.document.autosave import Autosave
from gui.document.document import Document, blank_project
application, document = QCoreApplication([]), Document()
autosave = Autosave(document)
document.replace(read_project(Path(sys.argv[1])), Path(sys.argv[1]), sys.argv[2])
document.apply("Edit", edits.change_links(document.project, ["1"], capacity=42.0))
autosave.health_changed.connect(lambda problem: os._exit(9))
autosave.save_now()
application.exec()
"""


@pytest.fixture
def crashed(session, path):
    ended = subprocess.run([sys.executable, "-c", CRASH, path, session.document.digest], cwd=ROOT, timeout=120)
    assert ended.returncode == 9


def test_work_is_recovered_after_a_crash(crashed, session, path, dialogs):
    assert not session.files.offer_recovery()  # put off
    dialogs.answers = ["Recover"]
    assert session.files.offer_recovery()
    assert path.name in dialogs.messages[1]
    assert session.document.modified
    assert [capacity_in(copy) for copy in copies()] == [42]
    assert not Session().files.offer_recovery()
    assert session.files.save()
    assert (capacity_in(path), copies(), len(dialogs.messages)) == (42, [], 2)


def test_discarded_work_is_not_offered_again(crashed, session, dialogs):
    dialogs.answers = ["Discard"]
    assert not session.files.offer_recovery()
    assert not copies()


@pytest.mark.parametrize("lock", ["4242\nPortmend\nanother-computer\nanother-id\nanother-boot\n", ""])
def test_work_that_another_computer_or_a_power_cut_left_locked_is_offered(crashed, session, dialogs, lock):
    (copy,) = copies()
    copy.with_suffix(".lock").write_text(lock)
    dialogs.answers = ["Recover"]
    assert session.files.offer_recovery() and session.document.project.network.links["1"].capacity == 42


def test_a_dropped_share_leads_to_save_as(session, path, dialogs, monkeypatch, tmp_path_factory):
    def dropped(real):
        def call(asked, *arguments, **options):
            if str(asked).startswith(str(path.parent)):
                raise OSError(errno.ESTALE, "The network name is no longer available")
            return real(asked, *arguments, **options)

        return call

    elsewhere = tmp_path_factory.mktemp("local") / "rescued.portmend"
    session.edit()
    dialogs.answers, dialogs.paths = ["Save as…"], [elsewhere]
    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", dropped(os.stat))
        patch.setattr(os.path, "realpath", dropped(os.path.realpath))
        assert not session.files.open(path)
        assert session.files.save()
    assert "network drive" in dialogs.messages[1] and "unexpected" not in " ".join(dialogs.messages)
    assert capacity_in(elsewhere) == 7 and not session.document.modified
