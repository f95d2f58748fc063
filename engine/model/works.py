"""What the analyst says about the works: crews, dates and the arrival of money. Days count from 0."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.language.text import mark, tr
from engine.model.errors import InputError, require_amount, require_count, require_positive, require_within
from engine.model.fingerprints import NO_INPUT
from engine.model.frozen import freeze

MAX_CREWS = 1_000
MAX_DAY = 36_500
MAX_JOBS = 1_000


@dataclass(frozen=True)
class Works:
    crews: int = 1
    plan: str = ""  # the name of one of the scenario's own plans; empty for the recommended one
    horizon: float | None = None  # count the loss up to this day; without an own plan, choose the repairs for it too
    places: Mapping[str, int] = field(default_factory=dict)  # by link: its job's place among the starts, from 1
    earliest: Mapping[str, float] = field(default_factory=dict)  # by link: the first day on which its job can start
    funds: tuple[tuple[float, float], ...] = ()  # day and amount of each part of the budget; the rest is there on day 0
    first_date: str = field(default="", metadata=NO_INPUT)  # of day 0, as 2027-01-31; empty to count in days alone

    def __post_init__(self) -> None:
        freeze(self, "places", "earliest")
        object.__setattr__(self, "funds", tuple(sorted((day, amount) for day, amount in self.funds)))
        require_count(self.crews, 1, MAX_CREWS, mark("The number of crews"))
        if self.horizon is not None:
            require_positive(self.horizon, mark("The horizon in days"))
            require_within(self.horizon, 0, MAX_DAY, mark("The horizon in days"))
        for link, place in self.places.items():
            require_count(place, 1, MAX_JOBS, mark("The place of link {link} in the order"), link=link)
        for link, day in self.earliest.items():
            require_within(day, 0, MAX_DAY, mark("The earliest day of link {link}"), link=link)
        for day, amount in self.funds:
            require_within(day, 0, MAX_DAY, mark("The day on which a part of the budget arrives"))
            require_amount(amount, mark("A part of the budget"))
        if self.first_date and not _is_date(self.first_date):
            raise InputError(tr("'{date}' is not a date; write it like 2027-01-31.", date=self.first_date[:40]))

    def date(self, day: float) -> datetime.date | None:
        """The date on which this moment falls, if the works have a first date."""
        if not self.first_date:
            return None
        return datetime.date.fromisoformat(self.first_date) + datetime.timedelta(days=int(day + 1e-9))


def _is_date(text: str) -> bool:
    try:
        return 1900 <= datetime.date.fromisoformat(text).year <= 2999
    except ValueError:
        return False
