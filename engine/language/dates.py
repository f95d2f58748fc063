"""Dates as the reader's language writes them."""

import datetime

from engine.language.text import mark, tr

_MONTHS = (
    mark("{day} January {year}"),
    mark("{day} February {year}"),
    mark("{day} March {year}"),
    mark("{day} April {year}"),
    mark("{day} May {year}"),
    mark("{day} June {year}"),
    mark("{day} July {year}"),
    mark("{day} August {year}"),
    mark("{day} September {year}"),
    mark("{day} October {year}"),
    mark("{day} November {year}"),
    mark("{day} December {year}"),
)


def format_date(date: datetime.date) -> str:
    return tr(_MONTHS[date.month - 1], day=str(date.day), year=str(date.year))
