"""`portmend selftest`: it passes here, and it notices what is broken."""

import os

import pytest
from pypdf import PdfReader
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QMessageBox

import gui.dialogs
from engine.user_folder import user_folder
from gui.main_window import MainWindow
from gui.selftest import command, drawing, installation, solving
from gui.selftest.verdict import Failed
from main import main


def test_this_installation_passes_and_the_users_folder_is_untouched(tmp_path, capsys):
    home = user_folder()
    assert main(["selftest", "--keep", str(tmp_path / "kept")]) == 0, capsys.readouterr().out
    assert capsys.readouterr().out.endswith("All 18 checks passed.\n")
    assert QImage(str(tmp_path / "kept" / "window.png")).width() >= 1366
    assert len(PdfReader(tmp_path / "kept" / "report.pdf").pages) > 1
    assert (tmp_path / "kept" / "brief.docx").stat().st_size
    assert user_folder() == home and not os.listdir(home)


def test_a_wrong_figure_or_a_crash_fails_and_the_other_checks_still_run(monkeypatch, capsys):
    monkeypatch.setitem(solving.TABLE_7_TIMES, 6000, 53_740.40)
    checks = [("Paper", solving.paper), ("Library", lambda: __import__("lost_library")), ("Study", solving.study)]
    monkeypatch.setattr(command, "_checks", lambda scratch, kept: checks)
    assert main(["selftest"]) == 1
    out = capsys.readouterr().out
    for words in ("FAILED  Paper", "should be 53740.4", "FAILED  Library", "lost_library", "ok      Study", "2 of 3"):
        assert words in out


def test_a_folder_that_cannot_be_made_is_bad_input(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["selftest", "--keep", str(tmp_path / "file" / "kept")]) == 2
    assert "Choose another folder" in capsys.readouterr().err


def test_a_blank_map_fails(monkeypatch, tmp_path):
    def draw_nothing(painter, *scene, **options):
        yield painter.fillRect(painter.window(), "white")

    monkeypatch.setattr("gui.canvas.frames.draw_scene", draw_nothing)
    with pytest.raises(Failed, match=r"map .* is blank"):
        drawing.window(tmp_path)


def test_a_message_in_the_window_fails_and_does_not_wait_for_an_answer(monkeypatch, tmp_path):
    monkeypatch.setattr(gui.dialogs, "_run", QMessageBox.exec)
    monkeypatch.setattr(MainWindow, "show_manual", lambda window: gui.dialogs.show_error(window, "It broke"))
    with pytest.raises(Failed, match="It broke"):
        drawing.window(tmp_path)


def test_missing_and_changed_files_are_named(tmp_path):
    (tmp_path / "папка").mkdir()
    for name in ("kept.dll", "папка/changed 1.dll", "lost.dll"):
        (tmp_path / name).write_text(name, "utf-8")
    installation.write_manifest(tmp_path)
    installation.files(tmp_path)
    (tmp_path / "папка/changed 1.dll").write_text("")
    (tmp_path / "lost.dll").unlink()
    with pytest.raises(Failed, match=r"lost\.dll.*папка/changed 1\.dll") as failure:
        installation.files(tmp_path)
    assert "kept" not in str(failure.value)
