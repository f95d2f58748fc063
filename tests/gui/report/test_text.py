from pypdf import PdfReader
from PySide6.QtGui import QImage, QPainter, QPdfWriter

from gui import theme
from gui.report.text import Style, Type


def write(device, bold):
    theme.load_fallback_fonts()
    with QPainter(device) as painter:
        Type(Style(40, "#000000", bold)).draw(painter, 0, 0, ["修复预算"])


def ink(bold):
    image = QImage(200, 60, QImage.Format_Grayscale8)
    image.fill(255)
    write(image, bold)
    return sum(255 - shade for shade in bytes(image.constBits()))


def test_bold_chinese_is_heavier_and_is_in_the_pdf_once(qapp, tmp_path):
    assert 1.15 < ink(bold=True) / ink(bold=False) < 1.8
    write(QPdfWriter(str(tmp_path / "bold.pdf")), bold=True)
    assert PdfReader(tmp_path / "bold.pdf").pages[0].extract_text().strip() == "修复预算"
