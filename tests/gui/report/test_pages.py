import re
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader
from PySide6.QtGui import QColor, QImage

from engine.control import Stop
from engine.language.numbers import decimals_for
from engine.model.errors import Cancelled
from engine.presentation.tables import Column, Table
from gui import theme
from gui.charts.base import Chart, paint_chart
from gui.report.flow import BOTTOM, TOP, WIDTH, Strip, paginate
from gui.report.pages import Pages
from gui.report.tables import TableLayout
from gui.report.text import Style, Type

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler's tools")


def texts(path):
    return [page.extract_text() for page in PdfReader(path).pages]


def test_a_table_continues_under_its_header_on_numbered_pages(tmp_path):
    report = Pages("Kind", "Title")
    report.heading("Rows")
    columns = [Column("place", "Place"), Column("cost", "Cost", "count", unit="euros")]
    report.table(Table("rows", "", columns, [[f"row-{n}", n] for n in range(150)]))
    report.write(tmp_path / "r.pdf")
    pages = texts(tmp_path / "r.pdf")
    assert len(pages) >= 4
    for number, text in enumerate(pages, start=1):
        assert f"Page {number} of {len(pages)}" in text
        assert text.index("euros") < text.index("row-")
    assert re.findall(r"row-(\d+)", "".join(pages)) == [str(n) for n in range(150)]
    reader = PdfReader(tmp_path / "r.pdf")
    assert (reader.metadata.title, [mark.title for mark in reader.outline]) == ("Kind: Title", ["Rows"])


def write_names(names, path):
    report = Pages("Kind", "Title")
    report.table(Table("names", "", [Column("name", "Name")], [[name] for name in names]))
    report.write(path)
    return path


def test_text_comes_out_as_it_went_in(tmp_path):
    names = [
        "after the office fire",
        "<b>A &amp; B</b>",
        "Склад Київ",
        "Λιμάνι Πειραιά",
        "大连长门港",
        "Cảng Hải Phòng",
    ]
    (text,) = texts(write_names(names, tmp_path / "r.pdf"))
    assert [name for name in names if name not in text] == []


@needs_poppler
def test_arabic_comes_out_in_plain_letters_and_reading_order(tmp_path):
    names = ["ميناء الإسكندرية", "جسر السلام"]
    path = write_names(names, tmp_path / "r.pdf")
    text = subprocess.run(["pdftotext", "-enc", "UTF-8", path, "-"], capture_output=True, encoding="utf-8").stdout
    assert [name for name in names if name not in text] == []


def test_non_latin_names_use_the_bundled_fonts(tmp_path):
    fonts = PdfReader(write_names(["ميناء", "大连"], tmp_path / "r.pdf")).pages[0]["/Resources"]["/Font"]
    embedded = " ".join(font["/BaseFont"] for font in fonts.values()).replace(" ", "")
    assert "IBMPlexSansArabic" in embedded
    assert "NotoSansSC" in embedded


@needs_poppler
def test_a_recorded_chart_fills_its_place_on_the_page(tmp_path):
    report, chart = Pages("Kind", "Title"), Chart()
    chart.add_line([0, 1], [0, 1], theme.VERMILION)
    report.widget_figure(lambda painter, rect: paint_chart(painter, rect, chart), 300)
    report.write(tmp_path / "r.pdf")
    subprocess.run(["pdftoppm", "-r", "96", "-png", "-singlefile", tmp_path / "r.pdf", tmp_path / "r"], check=True)
    image, line = QImage(str(tmp_path / "r.png")), QColor(theme.VERMILION).rgb()
    dots = [(x, y) for x in range(0, image.width(), 4) for y in range(600) if image.pixel(x, y) == line]
    across, down = (max(each) - min(each) for each in zip(*dots, strict=True))
    assert 0.75 * WIDTH < across < WIDTH
    assert 200 < down < 300


def test_a_stopped_report_writes_nothing(tmp_path):
    stop = Stop()
    stop.request()
    with pytest.raises(Cancelled):
        Pages("Kind", "Title").write(tmp_path / "r.pdf", stop)
    assert not list(tmp_path.iterdir())


@given(st.text("abc W大\U0001f69a", max_size=200), st.integers(40, 400))
def test_wrapping_loses_no_letter_and_overflows_no_line(text, width):
    kind = Type(Style(12))
    lines = kind.wrap(text, width)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert all(kind.width(line) <= width + 1 for line in lines)


@given(st.lists(st.tuples(st.floats(1, 700), st.floats(0, 30), st.booleans(), st.floats(0, 500)), max_size=30))
def test_strips_stay_in_order_and_on_the_page(shapes):
    strips = [
        Strip(height, print, gap, keep_with_next=keep, stretch=stretch, bookmark=str(number))
        for number, (height, gap, keep, stretch) in enumerate(shapes)
    ]
    placed = [(strip.bookmark, rect) for page in paginate(strips) for strip, rect in page]
    assert [name for name, _ in placed] == [strip.bookmark for strip in strips]
    assert all(rect.top() >= TOP and rect.bottom() <= BOTTOM + 1e-6 for _, rect in placed)


def test_a_column_gets_the_decimals_of_its_typical_value():
    columns = [[1200.4, 380.2, 1e-9], [12.41, 9.5, 14.2], [0.0123, None], [28.0, 70.0], []]
    assert [decimals_for(column) for column in columns] == [0, 1, 4, 0, 0]


@pytest.mark.parametrize("title", ["Better in", "Cut off", "Half of"])
def test_a_narrow_column_breaks_its_heading_between_words(qapp, title):
    crowd = [Column("remark", "Remark")] * 3
    table = TableLayout(
        Table("t", "", [Column("n", title, "count"), *crowd], [[1, *["many words that want room " * 12] * 3]])
    )
    assert table._title.wrap(title, table._rooms[0]) in ([title], title.split())
