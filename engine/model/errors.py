"""The errors that are meant for the analyst's eyes.

In the checks below, `what` names the value. It is a marked template, translated with `fields` only if the check fails.
"""

import math

from engine.language.numbers import edit_text
from engine.language.text import Text, listing, tr, verbatim


class InputError(ValueError):
    """Bad input. The message names the place and the remedy, and is shown as it is."""

    @property
    def text(self) -> Text:
        """The message with its wording, to be stored or set in another sentence."""
        return verbatim(self.args[0] if self.args and isinstance(self.args[0], str) else str(self))


class Overloaded(InputError):
    """The network cannot carry its demand even when undamaged."""

    def __init__(self, message: str, nodes: tuple[str, ...] = (), links: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.nodes, self.links = nodes, links


class Cancelled(Exception):
    """Work was stopped before it had anything to return."""


def require_amount(value: float | None, what: str, **fields: str) -> None:
    """Accept a missing value or a finite number of at least 0."""
    if value is not None and not 0 <= value < math.inf:
        name, shown = _named(what, fields), edit_text(value)
        raise InputError(tr("{what} is {value}; enter a number of 0 or more.", what=name, value=shown))


def require_positive(value: float, what: str, **fields: str) -> None:
    if not 0 < value < math.inf:
        name, shown = _named(what, fields), edit_text(value)
        raise InputError(tr("{what} is {value}; enter a number above 0.", what=name, value=shown))


def require_within(value: float, low: float, high: float, what: str, **fields: str) -> None:
    if not low <= value <= high:
        name, shown = _named(what, fields), edit_text(value)
        raise InputError(
            tr("{what} is {value}; enter a number from {low} to {high}.", what=name, value=shown, low=low, high=high)
        )


def require_count(value: int, low: int, high: int, what: str, **fields: str) -> None:
    if not (low <= value <= high and value == int(value)):
        name, shown = _named(what, fields), edit_text(value)
        raise InputError(
            tr(
                "{what} is {value}; enter a whole number from {low} to {high}.",
                what=name,
                value=shown,
                low=low,
                high=high,
            )
        )


def require_share(value: float, what: str, **fields: str) -> None:
    if not 0 <= value <= 1:
        name, shown = _named(what, fields), edit_text(value)
        raise InputError(tr("{what} is {value}; enter a share from 0 to 1 (0 to 100 %).", what=name, value=shown))


def require_choice(value: str, choices: tuple[str, ...], what: str, **fields: str) -> None:
    if value not in choices:
        name, known = _named(what, fields), listing(choices, len(choices))
        raise InputError(tr("{what} is '{value}'; use one of: {choices}.", what=name, value=value, choices=known))


def require_name(value: str, what: str, **fields: str) -> None:
    if not value.strip():
        raise InputError(tr("{what} is empty; enter some text.", what=_named(what, fields)))


def _named(what: str, fields: dict[str, str]) -> str:
    return what if isinstance(what, Text) or ("{" in what and not fields) else tr(what, **fields)
