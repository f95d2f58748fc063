"""How the throughput of ports becomes demand, where there is no matrix."""

from dataclasses import dataclass
from typing import Literal, get_args

from engine.language.text import mark
from engine.model.errors import require_choice, require_count, require_positive, require_share, require_within

ThroughputPeriod = Literal["year", "day"]
MAX_DESTINATIONS = 2000


@dataclass(frozen=True)
class DemandRule:
    """The defaults are illustrative. Each port's throughput and each place's weight are held by their nodes."""

    throughput_per: ThroughputPeriod = "year"  # "day" is a working day
    working_days: float = 300.0  # in a year
    transshipped: float = 0.0  # the share that goes from ship to ship, and never inland
    export_share: float = 0.5  # of the inland freight: it travels to the port
    load: float = 1.0  # throughput in one unit of freight, such as 20 tonnes in a truck
    mean_haul: float | None = None  # km, or the time unit on a drawing; None: distance plays no part
    destinations: int = 100  # at most: further places are grouped

    def __post_init__(self) -> None:
        require_choice(self.throughput_per, get_args(ThroughputPeriod), mark("The period of the throughput"))
        require_within(self.working_days, 1, 366, mark("The number of working days"))
        require_share(self.transshipped, mark("The share transshipped"))
        require_share(self.export_share, mark("The export share"))
        require_positive(self.load, mark("The load"))
        require_count(self.destinations, 1, MAX_DESTINATIONS, mark("The number of destinations"))
        if self.mean_haul is not None:
            require_positive(self.mean_haul, mark("The mean haul"))

    def inland_per_day(self, throughput: float) -> float:
        """Units of freight on a working day."""
        days = self.working_days if self.throughput_per == "year" else 1.0
        return throughput * (1 - self.transshipped) / days / self.load
