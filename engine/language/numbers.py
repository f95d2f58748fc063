"""Numbers as the reader's locale writes them. Every figure that a person reads is formatted here."""

import math
import re
from collections.abc import Iterable

from engine.language.current import current_language

MISSING = "–"

_DIGITS = 4


def format_number(value: float | None, decimals: int | None = None, digits: int = _DIGITS) -> str:
    """With thousands marks. Without `decimals`: up to `digits` digits, and all before the point."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if decimals is None:
        if value and not 1e-5 <= abs(value) < 1e15:
            return _localised(f"{value:.{digits}g}")
        most = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
        decimals = len(f"{value:.{most}f}".partition(".")[2].rstrip("0"))
    return _localised(f"{value if round(value, decimals) else 0.0:,.{decimals}f}")


def format_exact(value: float | None) -> str:
    """With all the digits that the analyst may have typed, for a message that quotes or compares it."""
    return format_number(value, digits=10)


def format_amount(value: float | None, unit: str, decimals: int | None = None) -> str:
    return MISSING if value is None else f"{format_number(value, decimals)} {unit}".rstrip()


def format_percent(share: float | None, decimals: int = 0) -> str:
    """0.25 as '25 %'. Decimals are added where rounding would turn nearly all into all, or a little into none."""
    if share is None:
        return MISSING
    while decimals < 4 and any(round(100 * share, decimals) == end != round(100 * share, 4) for end in (0, 100)):
        decimals += 1
    return f"{format_number(100 * share, decimals)} %"


def decimals_for(values: Iterable[float | None]) -> int:
    """The decimals that give a column's typical value three digits, so that its points line up."""
    sizes = sorted(abs(value) for value in values if value)
    sizes = [size for size in sizes if size > 1e-6 * sizes[-1]]  # what is smaller is rounding
    if all(abs(size - round(size)) < 1e-9 * size for size in sizes):
        return 0
    return min(max(0, 2 - math.floor(math.log10(sizes[len(sizes) // 2]))), 12)


def rounded_up(value: float) -> float:
    """To the digits that `format_number` shows, so that a least budget is enough when typed in as it was read."""
    step = 10.0 ** min(0, math.floor(math.log10(value)) + 1 - _DIGITS) if value > 0 else 1.0
    return math.ceil(value * (1 - 1e-10) / step) * step


def edit_text(value: float | None) -> str:
    """For typing over and for the clipboard: the 15 digits that a spreadsheet keeps, without thousands marks."""
    return "" if value is None else _localised(f"{value:.15g}")


def _localised(english: str) -> str:
    style = current_language().numbers
    if style.in_lakhs and "," in english:
        lakhs, _, rest = english.rpartition(",")
        english = re.sub(r"(?<=\d)(?=(\d\d)+$)", ",", lakhs.replace(",", "")) + "," + rest
    return english.translate({ord(","): style.group, ord("."): style.point})
