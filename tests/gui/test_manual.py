import re

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QPainter

from gui.manual import Manual, manual_folder, read_pages
from gui.manual_page import PICTURE_WIDTH


@pytest.fixture
def manual(tmp_path, show):
    (tmp_path / "index.md").write_text("# Start\n\n[Zebra](zebra.md), then [Ant](ant.md#far-down)")
    (tmp_path / "zebra.md").write_text("# Zebra\n\n| a | b |\n|---|---|\n| budget | `code` |")
    (tmp_path / "ant.md").write_text("# Ant\n\nBudget, budget.\n\n" + "Filler.\n\n" * 80 + "## Far down\n\nEnd.")
    return show(Manual(folder=tmp_path))


def titles(manual):
    return [manual.contents.item(row).text() for row in range(manual.contents.count())]


def test_pages_come_in_the_order_of_the_index(manual):
    assert (titles(manual), manual.page) == (["Start", "Zebra", "Ant"], "index.md")


def test_search_ranks_pages_and_marks_the_matches(manual, qtbot):
    qtbot.keyClicks(manual.search, "BUDGET")
    assert (titles(manual), manual.page, len(manual.view.extraSelections())) == (["Ant", "Zebra"], "ant.md", 2)
    qtbot.keyClicks(manual.search, " unheard")
    assert titles(manual) == []


def test_links_lead_to_headings_and_back_but_never_out(manual, qtbot):
    manual.view.anchorClicked.emit(QUrl("ant.md#far-down"))
    assert manual.view.verticalScrollBar().value() > 1000
    manual.view.anchorClicked.emit(QUrl("mailto:zebra.md"))
    assert manual.page == "ant.md"
    qtbot.mouseClick(manual.back, Qt.MouseButton.LeftButton)
    assert manual.page == "index.md"


def test_every_page_of_the_real_manual_shows(show):
    manual = show(Manual())
    assert "projects.md" in read_pages(manual_folder())
    for name in manual.pages:
        manual.open_page(name)
        assert len(manual.view.toPlainText()) > 100


def test_every_link_of_the_real_manual_leads_somewhere():
    pages, broken = read_pages(manual_folder()), []
    anchors = {
        name: {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in re.findall(r"(?m)^#+ (.+)", page)}
        for name, page in pages.items()
    }
    for name, page in pages.items():
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page):
            if not (manual_folder() / file).exists() or (anchor and anchor not in anchors[file or name]):
                broken.append((name, file, anchor))
    assert broken == []


def test_a_wide_picture_is_shrunk_smoothly(tmp_path, show):
    stripes = QImage(2 * PICTURE_WIDTH, 200, QImage.Format_RGB32)
    stripes.fill("white")
    with QPainter(stripes) as painter:
        for x in range(0, stripes.width(), 2):
            painter.drawLine(x, 0, x, 200)
    stripes.save(str(tmp_path / "stripes.png"))
    (tmp_path / "index.md").write_text("![Stripes](stripes.png)")
    manual = show(Manual(folder=tmp_path))
    assert manual.view.grab().toImage().pixelColor(300, 80).lightness() == pytest.approx(127, abs=3)
