"""How a check says no."""


class Failed(Exception):
    """A check found something wrong. The message is for the developers, so it stays English, as tracebacks do."""


def require(holds: object, message: str) -> None:
    if not holds:
        raise Failed(message)


def require_near(found: float | None, expected: float, within: float, what: str) -> None:
    require(found is not None and abs(found - expected) <= within, f"{what} is {found}; it should be {expected}.")
