"""The errors that are meant for the analyst's eyes."""

import math


class InputError(ValueError):
    """Bad input. The message names the place and the remedy, and is shown as it is."""


class Overloaded(InputError):
    """The network cannot carry its demand even when undamaged."""

    def __init__(self, message: str, nodes: tuple[str, ...] = (), links: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.nodes, self.links = nodes, links


class Cancelled(Exception):
    """Work was stopped before it had anything to return."""


def require_amount(value: float | None, what: str) -> None:
    """Accept a missing value or a finite number of at least 0."""
    if value is not None and not 0 <= value < math.inf:
        raise InputError(f"{what} is {value:g}; enter a number of 0 or more.")


def require_share(value: float, what: str) -> None:
    if not 0 <= value <= 1:
        raise InputError(f"{what} is {value:g}; enter a share from 0 to 1 (0 to 100 %).")


def require_choice(value: str, choices: tuple[str, ...], what: str) -> None:
    if value not in choices:
        raise InputError(f"{what} is '{value}'; use one of: {', '.join(choices)}.")


def require_name(value: str, what: str) -> None:
    if not value.strip():
        raise InputError(f"{what} is empty; enter some text.")
