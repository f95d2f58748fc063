"""Sentences for people, through gettext. A template is a whole sentence with named fields: `Repair {link}.`

Babel finds templates as the literal arguments of `tr`, `trn`, `trc` and `mark`. A field that is a number is written as
the reader's locale does; pass text where that is wrong, as for a year.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from string import Formatter
from typing import Any

from engine.language.current import current_language
from engine.language.numbers import format_number


@dataclass(frozen=True)
class Wording:
    """A sentence apart from any language. With a `plural`, the field `count` chooses the form."""

    template: str
    fields: Mapping[str, Any] = field(default_factory=dict)
    plural: str = ""
    context: str = ""

    def render(self) -> str:
        translations = current_language().translations
        if self.plural:
            template = translations.ngettext(self.template, self.plural, int(self.fields["count"]))
        elif self.context:
            template = translations.pgettext(self.context, self.template)
        else:
            template = translations.gettext(self.template)
        # Not str.format, which would follow dots and widths in a template from a project or a translation.
        pieces = Formatter().parse(template)
        return "".join(text if name is None else text + _written(self.fields[name]) for text, name, _, _ in pieces)


class Text(str):
    """A sentence in the language that was in force. It remembers its wording, so a project stores it in none."""

    wording: Wording

    def __new__(cls, wording: Wording) -> "Text":
        text = super().__new__(cls, wording.render())
        text.wording = wording
        return text

    def __reduce__(self) -> tuple[type, tuple[Wording]]:
        return Text, (self.wording,)


def tr(template: str, /, **fields: Any) -> Text:
    return Text(Wording(template, fields))


def trn(singular: str, plural: str, count: int, /, **fields: Any) -> Text:
    """The form that suits `count`, which is a field too."""
    return Text(Wording(singular, {"count": count, **fields}, plural))


def trc(context: str, template: str, /, **fields: Any) -> Text:
    """For a word with several meanings, such as 'Open'."""
    return Text(Wording(template, fields, context=context))


def mark(template: str) -> str:
    """List a template for translation where no language is chosen yet, as in a constant. Show it through `tr`."""
    return template


def verbatim(text: str) -> Text:
    """Text that has no translation, such as the system's own error message, where a `Text` is wanted."""
    return text if isinstance(text, Text) else Text(Wording("{text}", {"text": text}))


def retranslated(text: str) -> str:
    """In the language that is in force now, if it was made in another."""
    return Text(text.wording) if isinstance(text, Text) else text


def join(names: Iterable[str]) -> str:
    """'A, B and C'."""
    *others, last = list(names) or [""]
    return tr("{others} and {last}", others=_series(others), last=last) if others else last


def listing(names: Iterable[str], most: int = 8) -> str:
    """'A, B, C', cut short when there are many."""
    names = list(names)
    if len(names) <= most:
        return _series(names)
    return trn("{names} and {count} more", "{names} and {count} more", len(names) - most, names=_series(names[:most]))


def _series(names: list[str]) -> str:
    return trc("between the items of a list", ", ").join(names)


def _written(value: Any) -> str:
    if isinstance(value, str):
        return retranslated(value)
    return format_number(value) if value is None or hasattr(value, "__float__") else str(value)
