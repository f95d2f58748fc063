"""Text in a CSV cell or on the clipboard that Excel would take for a formula, a number or a date."""

import re

_FORMULA = re.compile(r"[\s']*[=+\-@]")
_CALL = re.compile(r"[\s']*(=|[+\-@].*[(|!])", re.DOTALL)  # a formula that could run a function or a program
_KEPT = re.compile(r"0|-?[1-9][0-9]{0,10}")  # Excel shows these as they are, and longer ones as 1.23457E+11

_MONTH_NAME = (
    "(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?)"
)
_DAY, _MONTH, _YEAR = "(0?[1-9]|[12][0-9]|3[01])", "(0?[1-9]|1[0-2])", "([0-9]{1,2}|19[0-9]{2}|[2-9][0-9]{3})"
_TIME = r"([0-9]+:[0-9]{1,2}(:[0-9]{1,2})?([.,][0-9]+)?( [ap]m?)?|[0-9]{1,2} [ap]m?)"
_DATES = (
    "{month}[-/.]{year}",
    "{year}[-/.]{month}([-/.]{day})?",
    "({month}[-/.]{day}|{day}[-/.]{month})[-/.]{year}",
    "{name}[-/. ]?{year}(, {year})?",
    "{day}[-/. ]?{name}([-/. ]?{year})?",
)
_DATE = "|".join(_DATES).format(day=_DAY, month=_MONTH, year=_YEAR, name=_MONTH_NAME)
_NUMBER = r"[$€£¥]? ?([0-9]+([., ][0-9]{3})*([.,][0-9]*)?|[.,][0-9]+)(e[+-]?[0-9]+)? ?[%$€£¥]?"
# Dates and numbers in any region's notation, since the file may be opened anywhere.
_CONVERTED = re.compile(
    rf" *({_NUMBER}|\({_NUMBER}\)|[0-9]+ [0-9]+/[0-9]+|({_DATE})( {_TIME})?|{_TIME}|true|false"
    r"|#(n/a|div/0!|name\?|null!|num!|ref!|value!)) *",
    re.IGNORECASE,
)


def guard(text: str) -> str:
    """Text as a cell that Excel neither runs as a formula nor turns into a number or a date."""
    if _KEPT.fullmatch(text):
        return text
    if _FORMULA.match(text):
        return f"'{text}"
    if len(text) <= 40 and _CONVERTED.fullmatch(text):
        return f"{text}\t"  # invisible in the sheet, and gone in any reader that trims
    return text


def defuse(text: str) -> str:
    """For a file meant for other programs: the text as it is, unless it could do harm if opened in Excel after all."""
    return f"'{text}" if _CALL.match(text) else text


def unguard(cell: str) -> str:
    """The text that `guard` or `defuse` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell.removesuffix("\t")
