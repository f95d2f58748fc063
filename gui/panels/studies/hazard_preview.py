"""The strip above the map while hazards are edited: one example of the variant in view."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout

from engine.hazards.ground import Ground
from engine.hazards.sampler import Sampler
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.hazard import Area, Epicentre, Hazard
from engine.model.network import Network
from engine.presentation.words import money
from gui import dialogs, theme, widgets
from gui.canvas.styles import MapStyle, Polygon, damage_style
from gui.canvas.view import MapView
from gui.panels.studies.hazard_editor import HazardEditor
from gui.panels.studies.latest import Latest


class HazardPreview(QFrame):
    def __init__(self, editor: HazardEditor, map_view: MapView) -> None:
        super().__init__()
        theme.set_role(self, "bar")
        self._editor, self._map, self._example = editor, map_view, 0
        self.text, self.problem = widgets.label(role="answer", wrap=True), widgets.Banner()
        self.another = widgets.button(tr("Another example"), "dices")
        self.work = Latest(self)
        row, layout = QHBoxLayout(), QVBoxLayout(self)
        row.addWidget(self.text, 1)
        row.addWidget(self.another)
        layout.setContentsMargins(14, 8, 14, 8)
        layout.addLayout(row)
        layout.addWidget(self.problem)

        self.another.clicked.connect(self._next_example)
        editor.shown.connect(self.refresh)
        self.work.finished.connect(self._show)
        self.work.failed.connect(self._on_failed)

    def refresh(self) -> None:
        hazard, number = self._editor.hazard, self._editor.variant_number
        self.another.setEnabled(number is not None)
        if hazard and number is not None:
            self.work.request(partial(_example, self._map.document.project.network, hazard, number, self._example))
        else:
            self.work.abandon()
            first = tr("Add a variant to say which links this hazard damages.")
            self._show((None, first if hazard else tr("Draw or import a network first."), ""))

    def _next_example(self) -> None:
        self._example += 1
        self.refresh()

    def _show(self, example: tuple[MapStyle | None, str, str]) -> None:
        style, text, problem = example
        self.text.setText(text)
        # While the analyst is placing a variant, that it is not placed yet is no news.
        self.problem.say("" if self._map.tool else problem, "warning")
        if self._editor.isVisible():
            self._map.set_style(style)

    def _on_failed(self, error: BaseException) -> None:
        self._show((None, "", dialogs.describe(error)))


def _example(network: Network, hazard: Hazard, number: int, index: int) -> tuple[MapStyle, str, str]:
    """The map's style, a sentence, and what is wrong if anything."""
    variant, overlays = hazard.variants[number], []
    if isinstance(variant, Area) and variant.outline:
        overlays.append(Polygon(variant.outline, tr("Area")))
    if isinstance(variant, Epicentre) and variant.centre:
        ground = Ground(network)
        overlays.append(Polygon(ground.circle(variant.centre, variant.radius), tr("Reach of the epicentre")))
        overlays.append(Polygon(ground.circle(variant.centre, variant.radius / 30)))
    alone = tuple(replace(each, weight=float(place == number)) for place, each in enumerate(hazard.variants))
    try:
        sampler = Sampler(network, replace(hazard, variants=alone))
    except InputError as error:
        return damage_style(network, {}).with_overlays(*overlays), tr("This variant damages nothing yet."), str(error)
    event = sampler.event(0, 0, number, index)
    hit = [sampler.ids[place] for place in event.links]
    losses = dict(zip(hit, event.first_loss.tolist(), strict=True))
    bill = float(event.cost @ [network.links[link].repair_cost or 0.0 for link in hit])
    text = tr(
        "One example of this variant damages {damaged} of {links} links. Repairing them all would cost {money}.",
        damaged=len(losses),
        links=len(network.links),
        money=money(network, bill),
    )
    return damage_style(network, losses).with_overlays(*overlays), text, ""
