"""A read-only dictionary, so that a snapshot handed to a worker cannot change under it."""

from typing import Any, NoReturn, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class FrozenMap(dict[K, V]):
    """A dict that refuses changes. Reading and copying run at a dict's speed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("This mapping is read-only; build a changed copy instead.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[K, V]]]:
        return FrozenMap, (dict(self),)


def freeze(owner: object, *fields: str) -> None:
    """Make the named mappings of a frozen dataclass read-only. Those that already are stay the same object."""
    for name in fields:
        value = getattr(owner, name)
        if not isinstance(value, FrozenMap):
            object.__setattr__(owner, name, FrozenMap(value))
