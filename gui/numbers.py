"""Numbers as the analyst types them."""

import math
import re
from dataclasses import replace
from functools import cache

from PySide6.QtCore import QLocale

from engine.language.current import NumberStyle, current_language, set_language
from engine.language.numbers import edit_text
from engine.language.text import tr
from engine.model.errors import InputError

_CURRENCIES = "[$£¥￥元\u20a0-\u20c0]|USD|EUR|GBP|CNY"  # the range is Unicode's block of currency signs


def use_locale(locale: QLocale) -> None:
    """Read and write numbers as this locale does, in Qt's widgets and in the engine's sentences alike."""
    QLocale.setDefault(locale)
    group = locale.groupSeparator()
    style = NumberStyle(locale.decimalPoint(), group, in_lakhs=locale.toString(10**7).count(group) == 3)
    set_language(replace(current_language(), numbers=style))


def parse_number(text: str) -> float:
    """Raises InputError rather than guess: where the point is the decimal mark, '1,5' is neither 15 nor 1.5."""
    tidy = re.sub("[\u061c\u200e\u200f]", "", text).strip().replace("−", "-").replace("'", "’")
    if found := _number_pattern(current_language().numbers).fullmatch(_without_currency(tidy)):
        sign, whole, fraction, exponent = found.groups("")
        if whole or fraction:
            value = float(sign + re.sub(r"\D", "", whole) + "." + fraction + exponent)
            if math.isfinite(value):
                return value + 0.0  # no negative zero
    example = edit_text(1234.5)
    if not tidy:
        raise InputError(tr("Enter a number, such as {example}.", example=example))
    raise InputError(tr("'{text}' is not a number; write it like {example}.", text=text.strip()[:40], example=example))


def parse_percent(text: str) -> float:
    """'80' or '80 %' as 0.8, for a field in percent. A bare '0.8' is refused: tables also write 80 % that way."""
    text = text.strip()
    value = parse_number(text.removesuffix("%"))
    if 0 < value <= 1 and not text.endswith("%"):
        other = edit_text(100 * value)
        raise InputError(
            tr("'{text}' could mean {text} % or {other} %; write it with the % sign.", text=text, other=other)
        )
    return value / 100


def _without_currency(text: str) -> str:
    """A spreadsheet copies a cell as it shows it: '$4,000' or '4.000 €'. Scales, as in '4 M$', are left to fail."""
    if text[:1].isdigit() and text[-1:].isdigit():
        return text
    forms = QLocale.CurrencySymbolFormat
    local = [QLocale().currencySymbol(form) for form in (forms.CurrencyIsoCode, forms.CurrencySymbol)]
    names = "|".join([_CURRENCIES, *(re.escape(name) for name in local if name)])
    if found := re.fullmatch(rf"([+-]?)(?:[A-Z]{{1,2}}\$|{names})\s*(.+)", text):
        return found[1] + found[2]
    # A local sign such as K or M could be a scale after a number.
    after = "|".join([_CURRENCIES, *(re.escape(name) for name in local if len(name) > 1)])
    found = re.fullmatch(rf"(.*\d)\s*(?:{after})", text)
    return found[1] if found else text


@cache
def _number_pattern(style: NumberStyle) -> re.Pattern[str]:
    group = re.escape(style.group.replace("'", "’"))
    mark, size = rf"[\s{group}]", "2,3" if style.in_lakhs else "3"
    grouped = rf"(?!0)\d{{1,3}}(?:{mark}\d{{{size}}})*{mark}\d{{3}}"
    return re.compile(rf"([+-]?)({grouped}|\d*)(?:{re.escape(style.point)}(\d*))?([eE][+-]?\d+)?")
