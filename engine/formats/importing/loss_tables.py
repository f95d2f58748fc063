"""From the intensities that a link meets to its loss of capacity."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from engine.formats.findings import InputFindings, InputPlace
from engine.formats.importing.intensities import Level
from engine.formats.importing.recipe import LossTable
from engine.formats.tables.ids import loose
from engine.language.text import listing, tr


def checked(
    table: LossTable | None, levels: Sequence[Level], place: InputPlace, findings: InputFindings
) -> LossTable | None:
    """The analyst's table in order, if it suits the map."""
    if not table:
        return None
    complaint = ""
    if not all(0 <= loss <= 1 for _, loss in table):
        complaint = tr("Each loss in the table of losses must be from 0 to 100 %.")
    elif categories := [level for level in dict.fromkeys(levels) if isinstance(level, str)]:
        named = {loose(str(level)) for level, _ in table}
        if absent := [level for level in categories if loose(level) not in named]:
            complaint = tr(
                "The table of losses does not suit this map. Add a loss for: {kinds}.", kinds=listing(absent)
            )
    elif not all(isinstance(level, int | float) and math.isfinite(level) for level, _ in table):
        complaint = tr("The map's intensities are numbers, so those in the table of losses must be too.")
    else:
        table = tuple(sorted(table))
        if any(low[0] == high[0] for low, high in pairwise(table)):
            complaint = tr("Give each intensity only once in the table of losses.")
    if complaint:
        findings.problem(complaint, place)
        return None
    return table


def worst_losses(met: Iterable[tuple[str, Level]], table: LossTable) -> dict[str, float]:
    """Each link loses what its worst spot gives. Links that lose nothing are left out."""
    met = [(link, level) for link, level in met if level is not None]
    worst: dict[str, float] = {}
    for (link, _), loss in zip(met, _losses([level for _, level in met], table), strict=True):
        if loss > worst.get(link, 0.0):
            worst[link] = loss
    return worst


def _losses(levels: list[Level], table: LossTable) -> list[float]:
    """Nothing below the first intensity, straight lines between the rows, and the last loss above them."""
    if not levels or isinstance(levels[0], str):
        by_category = {loose(str(level)): loss for level, loss in table}
        return [by_category[loose(str(level))] for level in levels]
    steps, losses = [float(level) for level, _ in table], [loss for _, loss in table]
    return [round(loss, 4) for loss in np.interp(np.array(levels, dtype=float), steps, losses, left=0.0).tolist()]
