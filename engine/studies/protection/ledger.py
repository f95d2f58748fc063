"""Every event that a protection study has assigned, by a digest of its inputs.

The search is deterministic, so a stopped study resumes by running again: what the ledger holds is not assigned twice.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NoReturn

from engine.control import Stop
from engine.language.text import Text, tr
from engine.model.errors import Cancelled, InputError
from engine.studies.pools import Pool, Task, run_tasks
from engine.studies.protection.freight import Pricing, Timeline

Figures = tuple[float, ...]

_MOST_IN_TASK = 8  # events, so that handing them out costs little beside assigning them


class Ledger:
    """`context` stands for all that an assignment depends on beside its timeline and pricing."""

    def __init__(
        self,
        context: str,
        earlier: Iterable[Mapping[str, Figures]],
        pool: Pool,
        stop: Stop,
        on_wake: Callable[[], None],
    ) -> None:
        self._context, self._pool, self._stop, self._on_wake = context, pool, stop, on_wake
        self._known = {key: figures for each in earlier for key, figures in each.items()}
        self._used: set[str] = set()

    def known(self) -> dict[str, Figures]:
        return dict(self._known)

    def used(self) -> dict[str, Figures]:
        """What this run asked for, in a fixed order."""
        return {key: self._known[key] for key in sorted(self._used)}

    def assign(self, timelines: Sequence[Timeline], pricing: Pricing) -> list[Figures]:
        """As `FreightRunner.losses`. Raises Cancelled after a stop."""
        context = f"{self._context} {pricing}"
        keys = [timeline.digest(context) for timeline in timelines]
        wanted = {key: each for key, each in zip(keys, timelines, strict=True) if key not in self._known}
        new, size = list(wanted), max(1, min(_MOST_IN_TASK, len(wanted) // (4 * self._pool.width)))
        tasks = (
            Task("losses", ([wanted[key] for key in part], pricing), partial(self._keep, part), _fail)
            for part in (new[start : start + size] for start in range(0, len(new), size))
        )
        run_tasks(self._pool, tasks, self._stop, lambda done: self._on_wake())
        if self._stop.requested:
            raise Cancelled
        self._used.update(keys)
        return [self._known[key] for key in keys]

    def _keep(self, keys: Sequence[str], found: Sequence[Figures]) -> None:
        self._known.update(zip(keys, found, strict=True))


def _fail(cause: Text) -> NoReturn:
    """Leaving the event out would understate the loss."""
    raise InputError(tr("The traffic after an event could not be worked out. Try another seed. {cause}", cause=cause))
