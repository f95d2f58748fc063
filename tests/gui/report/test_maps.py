from itertools import product

from pypdf import PdfReader
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from engine.model.network import Link, Network, Node
from engine.model.project import Project
from engine.presentation.figures import Map, PlanMap
from engine.presentation.report import IfRoom, Paragraph, Report
from gui import theme
from gui.canvas.styles import COOL
from gui.report.maps import paint_figure
from gui.report.pdf import lay_out
from tests.gui.pixels import pixels_of

SIDE = 30


def town():
    """A synthetic grid of streets with a port in two opposite corners."""
    names = {(1, 1): "Nearport", (SIDE - 1, SIDE - 1): "Farport"}
    places = list(product(range(SIDE), repeat=2))
    nodes = [
        Node(f"{x},{y}", "port" if (x, y) in names else "junction", (x, y), names.get((x, y), "")) for x, y in places
    ]
    links = [Link(f"e{x},{y}", f"{x},{y}", f"{x + 1},{y}", 1, two_way=True) for x, y in places if x < SIDE - 1]
    links += [Link(f"n{x},{y}", f"{x},{y}", f"{x},{y + 1}", 1, two_way=True) for x, y in places if y < SIDE - 1]
    return Project(Network.of(nodes, links))


def painted(project, figure):
    image = QImage(780, 400, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        paint_figure(project, figure, painter, QRectF(image.rect()))
    return image


def test_a_map_zooms_to_the_damage_names_the_largest_repair_and_has_an_inset(tmp_path):
    losses = {f"e{x},{y}": 0.5 for x, y in product(range(4), repeat=2)}
    content = PlanMap(losses, {"e2,2": 1.0})

    def text(figure):
        lay_out(town(), Report("Kind", "Title", "", [figure])).write(tmp_path / "r.pdf")
        return " ".join(PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())

    whole, near = Map(content), Map(content, losses, {"e2,2": "High Street"})
    assert "Farport" in text(whole)
    assert [name in text(near) for name in ("Nearport", "High Street", "Farport")] == [True, True, False]
    frames = [len(pixels_of(painted(town(), figure), theme.VERMILION)[0]) for figure in (whole, near)]
    assert frames[1] > frames[0] + 20  # the inset frames the part that is shown


def test_a_spare_map_gives_way_to_a_full_first_page(tmp_path):
    spare = IfRoom(Map(PlanMap({}, {}), size="fill"))
    for lines, shown in (1, True), (32, False):
        lay_out(town(), Report("Kind", "Title", "", [*[Paragraph("Words")] * lines, spare])).write(tmp_path / "r.pdf")
        (page,) = PdfReader(tmp_path / "r.pdf").pages
        assert ("Farport" in page.extract_text()) == shown


def test_a_crowd_of_closures_does_not_hide_a_repair():
    project, street = town(), {f"e{x},15": 1.0 for x in range(SIDE - 1)}
    everything = dict.fromkeys(project.network.links, 1.0)
    alone, crowded = (
        len(pixels_of(painted(project, Map(PlanMap(losses, street))), COOL[3])[0])
        for losses in (dict.fromkeys(everything, 0.5), everything)
    )
    assert crowded > 0.95 * alone > 200
