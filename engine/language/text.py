"""Sentences for people, through gettext. A template is a whole sentence with named fields: `Repair {link}.`

Babel finds templates as the literal arguments of `tr`, `trn`, `trc` and `mark`. A field that is a number is written as
the reader's locale does; pass text where that is wrong, as for a year.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from string import Formatter
from typing import Any

from engine.language.current import current_language
from engine.language.numbers import format_number

_HAN = re.compile("[\u4e00-\u9fff]")
_WIDE_MARKS = frozenset("。，、；：！？（）")  # full-width, with their space built in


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
        pieces: list[str] = []
        for text, name, _, _ in Formatter().parse(template):
            pieces += text, "" if name is None else _written(self.fields[name])
        return reduce(_joined_in_chinese, pieces) if _HAN.search(template) else "".join(pieces)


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


def prose(sentences: Iterable[str]) -> str:
    """Sentences one after another, without the empty ones. No space follows a Chinese full stop."""
    first, *others = list(filter(None, sentences)) or [""]
    return reduce(lambda text, more: text + ("" if text[-1] in _WIDE_MARKS else " ") + more, others, first)


def _joined_in_chinese(left: str, right: str) -> str:
    """A space parts Chinese from Latin letters and digits only, and a translator cannot know what a field holds."""
    before, after = left.rstrip(" "), right.lstrip(" ")
    if not before or not after:
        return left + right
    others = [letter for letter in (before[-1], after[0]) if not _HAN.match(letter)]
    if not others or _WIDE_MARKS.intersection(others):
        return before + after
    if len(others) == 1 and others[0].isalnum() and (before, after) == (left, right):
        return f"{left} {right}"
    return left + right


def _series(names: list[str]) -> str:
    return trc("between the items of a list", ", ").join(names)


def _written(value: Any) -> str:
    if isinstance(value, str):
        return retranslated(value)
    return format_number(value) if value is None or hasattr(value, "__float__") else str(value)
