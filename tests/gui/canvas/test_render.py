from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgRenderer

from engine.model import edits
from engine.model.errors import InputError
from engine.model.project import Project
from gui.canvas import styles
from gui.canvas.render import export_map, paint_map


@pytest.fixture
def plan(example):
    return styles.plan_style(example.network, {"6": 1.0, "14": 1.0}, {"6": 1.0})


def test_a_pdf_made_in_a_worker_is_vector_and_searchable(example, plan, tmp_path):
    def write():
        writer = QPdfWriter(str(tmp_path / "map.pdf"))
        with QPainter(writer) as painter:
            paint_map(painter, QRectF(0, 0, writer.width(), writer.width() * 0.7), project, plan)

    project = edits.change_nodes(example, ["Port"], name="Одеса")
    with ThreadPoolExecutor(1) as pool:
        pool.submit(write).result()
    (page,) = PdfReader(tmp_path / "map.pdf").pages
    text = " ".join(page.extract_text().split())
    assert "Одеса" in text and "Warehouse 5" in text and "fully repaired" in text
    assert not page.images


def test_png_and_svg_show_the_same_map(example, plan, tmp_path, pixels):
    project = edits.change_nodes(example, ["Port"], name="<&\x01>")
    export_map(project, plan, tmp_path / "map.png")
    export_map(project, plan, tmp_path / "map.SVG")
    ElementTree.parse(tmp_path / "map.SVG")
    png = QImage(str(tmp_path / "map.png"))
    svg = QImage(png.size(), QImage.Format.Format_RGB32)
    with QPainter(svg) as painter:
        QSvgRenderer(str(tmp_path / "map.SVG")).render(painter)
    assert pixels(png).count(styles.COOL[3]) > 5000
    assert (abs(pixels(png).rgb - pixels(svg).rgb).max(axis=2) > 80).mean() < 0.002


def test_an_empty_project_exports_and_another_format_is_refused(tmp_path):
    export_map(Project(), styles.MapStyle(), tmp_path / "empty.png")
    assert not QImage(str(tmp_path / "empty.png")).isNull()
    with pytest.raises(InputError, match=r"\.png or \.svg"):
        export_map(Project(), styles.MapStyle(), tmp_path / "map.gif")


@pytest.mark.parametrize("source", ["", "Ports from the national port authority's annual report. " * 4])
def test_the_credit_is_on_the_map_in_full(example, plan, tmp_path, source):
    credit = f"{source}© OpenStreetMap contributors"
    writer = QPdfWriter(str(tmp_path / "map.pdf"))
    with QPainter(writer) as painter:
        paint_map(painter, QRectF(0, 0, writer.width(), writer.width() * 0.7), replace(example, credit=credit), plan)
    assert credit in " ".join(PdfReader(tmp_path / "map.pdf").pages[0].extract_text().split())
