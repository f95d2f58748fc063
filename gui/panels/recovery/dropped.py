"""The column that says what each repair is worth."""

from dataclasses import dataclass
from typing import Any

from engine.model.results import Explanation, Outcome
from gui import summary
from gui.panels.recovery.words import tr
from gui.panels.table_model import Column


@dataclass(frozen=True)
class _Ranked(Column):
    """Its values are (rank, words): stranded freight sorts above any time lost."""

    def display(self, value: Any) -> str:
        return self.empty if value is None else value[1]

    def text(self, value: Any) -> str:
        return "" if value is None else value[1]


def dropped_column(outcome: Outcome, explanation: Explanation, unit: str) -> Column:
    def value(repair: Any) -> tuple[tuple[float, float], str] | None:
        if (effect := explanation.without.get(repair.link)) is None:
            return None
        return (-effect.delivered_share, effect.total_time or 0.0), summary.if_dropped(outcome, effect)

    tip = tr("The transport time lost, or the freight stranded, if only this repair were left out.")
    return _Ranked(tr("If dropped"), value, "number", unit if outcome.total_time is not None else "", tip=tip)
