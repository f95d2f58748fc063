"""Pairs of columns, one for each direction of a link: `Cap_AB` and `Cap_BA`, `FT_Minutes` and `TF_Minutes`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

_MARKS = {"ab": "ba", "ft": "tf", "forward": "backward", "fwd": "bwd"}  # along the link, and against it
_REVERSE_PREFIXES = ("reverse_", "r_")  # pgRouting's and Visum's


@dataclass(frozen=True)
class DirectedColumn:
    plain: str  # the heading without its direction
    back: str | None  # the heading of the other direction


def directed_columns(headings: Iterable[str]) -> dict[str, DirectedColumn]:
    """By the heading of the direction along the link."""
    written = {heading.casefold(): heading for heading in headings}
    found = {}
    for folded, heading in written.items():
        for along, against in _MARKS.items():
            for match in re.finditer(along, folded):
                before, after = folded[: match.start()], folded[match.end() :]
                back = written.get(before + against + after)
                alone = along == "ab" and not (before[-1:].isalnum() or after[:1].isalnum())
                if (back or alone) and (plain := (before + after).strip("_ :.-")):
                    found[heading] = DirectedColumn(plain, back)
        for prefix in _REVERSE_PREFIXES:
            if back := written.get(prefix + folded):
                found[heading] = DirectedColumn(folded, back)
    return found
