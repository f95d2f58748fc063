"""Pictures behind the network."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, QPoint, QUrl
from PySide6.QtGui import QColor, QImage

from engine.formats.project_file import read_project, write_project
from engine.model.project import Backdrop
from tests.gui.canvas.test_editor import pair


def test_a_dropped_picture_is_stored_moved_resized_and_removed(open_editor, tmp_path):
    editor, hand = open_editor(pair())
    image = QImage(200, 100, QImage.Format.Format_RGB32)
    image.fill(QColor("black"))
    image.save(str(tmp_path / "scan.bmp"))
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(tmp_path / "scan.bmp"))])
    assert hand.drop(data, (300, 300))
    first, grey = editor.document.project.picture, QColor(100, 101, 101)
    assert hand.see().count(grey, QPoint(200, 180)) == 13 * 13
    corner = editor.map.camera.pixel(first.top_left).toPoint()
    hand.drag(corner, corner + QPoint(400, 200))
    hand.drag((700, 450), (700, 440))
    assert editor.document.project.picture.width == pytest.approx(first.width - 400 / editor.map.camera.scale, rel=0.01)
    assert hand.see().count(grey, QPoint(200, 180)) == 0
    write_project(editor.document.project, tmp_path / "traced.portmend")
    assert read_project(tmp_path / "traced.portmend").picture == editor.document.project.picture
    editor.document.undo_stack.setIndex(0)
    assert editor.select_tool.isChecked() and hand.see().count(grey, QPoint(700, 440)) == 0


def test_the_background_menu_reports_a_bad_picture_and_removes_backdrops(open_editor, tmp_path, dialogs):
    editor, hand = open_editor(replace(pair(), backdrops=(Backdrop("Coast", lines=(((0, 9), (9, 9)),)),)))
    (tmp_path / "notes.png").write_text("not a picture")
    dialogs.paths.append(tmp_path / "notes.png")
    choose_picture, remove_backdrop = editor.background.actions()
    choose_picture.trigger()
    assert "notes.png could not be read" in dialogs.messages[0]
    remove_backdrop.trigger()
    assert editor.document.project == pair()
    project_file = QMimeData()
    project_file.setUrls([QUrl.fromLocalFile(str(tmp_path / "other.portmend"))])
    assert not hand.drop(project_file, (300, 300))
