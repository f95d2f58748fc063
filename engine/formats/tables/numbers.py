"""Numbers as people write them: decimal commas, thousands marks, percentages and units."""

import math
import re
import unicodedata
from dataclasses import dataclass

from engine.formats.tables.table import Cell, Percentage
from engine.language.text import tr

MISSING = re.compile(r"|[-–—?.]+|\*+|n/?a|n\.a\.|null|none|<null>|nan|unknown", re.IGNORECASE)

HOURS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 3600),
    **dict.fromkeys(("day", "days"), 24.0),
}
DAYS = {"d": 1.0, "week": 7.0, "weeks": 7.0, "month": 30.0, "months": 30.0} | {
    unit: hours / 24 for unit, hours in HOURS.items()
}
KILOMETRES = {
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1.0),
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 0.001),
    **dict.fromkeys(("mi", "mile", "miles"), 1.609344),
    **dict.fromkeys(("ft", "foot", "feet"), 0.0003048),
}
KM_PER_HOUR = {"km/h": 1.0, "kmh": 1.0, "kph": 1.0, "kmph": 1.0, "mph": 1.609344, "knots": 1.852, "m/s": 3.6}
# Units that only label a number. 'k' and 'm' are not among them: they may mean thousands and millions.
LABELS = frozenset(
    ("$", "us$", "r$", "€", "£", "¥", "₹", "₽", "₩", "₺", "usd", "eur", "gbp", "cny", "rmb", "chf", "zł", "kr", "元"),
) | {"teu", "containers", "trucks", "vehicles", "veh", "veh/h", "t", "tonnes", "tons", "kg"}

_PLAIN = re.compile(r"[-+]?[0-9]+")
_PARTS = re.compile(r"([-+]?)([^\d\s.,+-]{0,3}) ?([-+]?)([\d.,' ]*\d[.,]?)(e[-+]?\d+)? ?([^\d\s.,][^\d\s]*)?")
_ACCOUNTING = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)-")  # (40) and 40- are negative
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_GROUPS = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,' ])(?:\d{2,3}(?P=mark))*\d{3}")  # groups of two are Indian


@dataclass(slots=True)
class Number:
    value: float  # if it is in doubt, with its mark taken as the decimal one
    unit: str = ""  # "%" for a percentage, which `value` holds as a share
    decimal_mark: str = ""  # the one that this cell shows its file to use
    doubtful_mark: str = ""  # as in 1,200: it is a decimal mark or a thousands mark


def parse_number(cell: Cell) -> Number | None:
    """None for a missing number. Raises ValueError, saying what is wrong, for anything else that is no number."""
    if not isinstance(cell, str):
        number = Number(float(cell) if abs(cell) < 1e308 else math.inf, "%" if isinstance(cell, Percentage) else "")
    elif _PLAIN.fullmatch(cell):
        number = Number(float(cell))
    elif MISSING.fullmatch(cell):
        return None
    else:
        number = _parse_text(cell)
    if not math.isfinite(number.value):
        raise ValueError(tr("This number is too large. Enter a smaller one."))
    return number


def _parse_text(cell: str) -> Number:
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    if negative := _ACCOUNTING.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    parts = _PARTS.fullmatch(text.lower())
    if not parts or (parts[1] and parts[3]) or (parts[2] and parts[6]):
        raise ValueError(_complaint(cell))
    sign, digits, exponent, unit = parts[1] or parts[3], parts[4], parts[5] or "", parts[2] or parts[6] or ""
    number = Number(0.0, unit)
    mark = digits[max(digits.rfind("."), digits.rfind(","))]
    whole, fraction = digits, ""
    if (either := _EITHER.fullmatch(digits)) and not exponent:
        number.doubtful_mark = either[1]
        whole, fraction = digits.split(either[1])
    elif groups := None if exponent else _GROUPS.fullmatch(digits):
        number.decimal_mark = {",": ".", ".": ","}.get(groups["mark"], "")
    elif mark in ".,":
        number.decimal_mark = mark
        whole, _, fraction = digits.rpartition(mark)
    if (groups := _GROUPS.fullmatch(whole)) and groups["mark"] != number.decimal_mark:
        whole = whole.replace(groups["mark"], "")
    if not (whole + fraction).isdecimal() or len(exponent) > 6:
        raise ValueError(_complaint(cell))
    power = int(exponent[1:] or 0) - 2 * (unit == "%")  # shifting the point keeps 7% exactly 0.07
    number.value = float(f"{sign}{whole or 0}.{fraction or 0}e{power}")
    return number


def _complaint(cell: str) -> str:
    if cell.startswith("#"):
        return tr("The spreadsheet left the error {text} here. Correct its formula, or enter a number.", text=cell[:20])
    if re.fullmatch(r"\d{4}-\d\d-\d\d.*|\d+[./]\d+[./]\d{4}|\d+:\d\d(:\d\d)?", cell):
        return tr(
            "'{text}' is a date or a time of day. Format the cell as a number, and enter the number again.",
            text=cell[:40],
        )
    return tr("'{text}' is not a number. Enter a number alone.", text=cell[:40])
