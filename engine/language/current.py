"""The language in force: the program's, unless a piece of work such as a report has chosen its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from gettext import NullTranslations


@dataclass(frozen=True)
class NumberStyle:
    point: str = "."
    group: str = ","
    in_lakhs: bool = False  # 12,34,567


@dataclass(frozen=True)
class Language:
    code: str = "en"
    translations: NullTranslations = field(default_factory=NullTranslations)
    numbers: NumberStyle = field(default_factory=NumberStyle)


ENGLISH = Language()

_default = ENGLISH
_chosen: ContextVar[Language | None] = ContextVar("language", default=None)


def current_language() -> Language:
    return _chosen.get() or _default


def set_language(language: Language) -> None:
    """For the whole program, on every thread."""
    global _default
    _default = language


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    """For a while, on this thread alone."""
    token = _chosen.set(language)
    try:
        yield
    finally:
        _chosen.reset(token)
