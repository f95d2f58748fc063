from engine.presentation.report import KeyFigure
from gui import widgets
from gui.panels.recovery.plan import Tile


def test_a_per_cent_sign_stays_with_its_number(qapp):
    label = widgets.label("34.6 %", wrap=True)
    assert label.heightForWidth(5) == label.heightForWidth(500) < widgets.label("34.6 h", wrap=True).heightForWidth(5)
    assert label.text() == "34.6 %"


def test_a_long_note_under_a_figure_wraps(qapp):
    tile, heights = Tile(), []
    for loss in "26", "2,606,847,000":
        tile.say(KeyFigure("Loss that is left", "268,033", f"dollars a day\n{loss} without repair"))
        heights.append(tile.heightForWidth(145))
    assert 0 < heights[0] < heights[1]
