"""Numbers as the user's locale writes them."""

import math
import re
from collections.abc import Iterable
from functools import cache

from PySide6.QtCore import QCoreApplication, QLocale

from engine.model.errors import InputError

MISSING = "–"


def _localised(value: float, form: str, digits: int) -> str:
    return QLocale().toString(float(value), form, digits)  # type: ignore[call-overload]


def format_number(value: float | None, decimals: int | None = None, digits: int = 4) -> str:
    """For reading, with thousands marks. Without `decimals`: up to `digits` digits, and all before the point."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if decimals is None:
        if value and not 1e-5 <= abs(value) < 1e15:
            return _localised(value, "g", digits)
        most = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
        decimals = len(f"{value:.{most}f}".partition(".")[2].rstrip("0"))
    return _localised(value if round(value, decimals) else 0.0, "f", decimals)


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


def edit_text(value: float | None) -> str:
    """For typing over and for the clipboard: the 15 digits that a spreadsheet keeps, without thousands marks."""
    return "" if value is None else f"{value:.15g}".replace(".", QLocale().decimalPoint())


def parse_number(text: str) -> float:
    """Raises InputError rather than guess: where the point is the decimal mark, '1,5' is neither 15 nor 1.5."""
    locale = QLocale()
    point, group = locale.decimalPoint(), locale.groupSeparator()
    tidy = re.sub("[\u061c\u200e\u200f]", "", text).strip().replace("−", "-").replace("'", "’")
    in_lakhs = _localised(1e7, "f", 0).count(group) == 3
    if found := _number_pattern(point, group.replace("'", "’"), in_lakhs).fullmatch(tidy):
        sign, whole, fraction, exponent = found.groups("")
        if whole or fraction:
            value = float(sign + re.sub(r"\D", "", whole) + "." + fraction + exponent)
            if math.isfinite(value):
                return value + 0.0  # no negative zero
    example = edit_text(1234.5)
    if not tidy:
        raise InputError(QCoreApplication.translate("numbers", "Enter a number, such as {0}.").format(example))
    message = QCoreApplication.translate("numbers", "'{0}' is not a number; write it like {1}.")
    raise InputError(message.format(text.strip()[:40], example))


def parse_percent(text: str) -> float:
    """'80' or '80 %' as 0.8, for a field in percent. A bare '0.8' is refused: tables also write 80 % that way."""
    text = text.strip()
    value = parse_number(text.removesuffix("%"))
    if 0 < value <= 1 and not text.endswith("%"):
        message = QCoreApplication.translate("numbers", "'{0}' could mean {0} % or {1} %; write it with the % sign.")
        raise InputError(message.format(text, edit_text(100 * value)))
    return value / 100


@cache
def _number_pattern(point: str, group: str, in_lakhs: bool) -> re.Pattern[str]:
    mark, size = rf"[\s{re.escape(group)}]", "2,3" if in_lakhs else "3"
    grouped = rf"(?!0)\d{{1,3}}(?:{mark}\d{{{size}}})*{mark}\d{{3}}"
    return re.compile(rf"([+-]?)({grouped}|\d*)(?:{re.escape(point)}(\d*))?([eE][+-]?\d+)?")
