"""Templates that give a new or imported link its first values.

The figures are round, illustrative starting points, not measurements: analysts replace them with their own.

Money is in US dollars. The costs of rebuilding roads, bridges and railways are rounded from those that open-gira
compiles from the World Bank's ROCKS, the US Federal Highway Administration and Koks et al. (2019), for two lanes, or
four on a motorway. A local road's lies between their paved and unpaved ones. All other figures are our own.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from engine.model.frozen import FrozenMap
from engine.model.network import Mode

SCHEMATIC_KM = 100.0  # the length assumed for a link of a drawing that has no scale
USUAL_SPAN = 0.2  # km of a link that are taken as the bridge, where its true span is not known
_PER_HOUR = {  # by how a unit's name begins in English, Spanish, French or Chinese
    ("h", "小时"): 1.0,
    ("min", "分"): 60.0,
    ("sec", "seg", "秒"): 3600.0,
    ("day", "día", "dia", "jour", "天", "日"): 1 / 24,
}


def units_per_hour(time_unit: str, unknown: float = 1.0) -> float:
    """How many of the network's time units make an hour. A unit that is not recognised counts as hours."""
    name = time_unit.strip().lower()
    name = "sec" if name == "s" else name
    return next((count for starts, count in _PER_HOUR.items() if name.startswith(starts)), unknown)


@dataclass(frozen=True, slots=True)
class RoadClass:
    name: str
    mode: Mode
    capacity: float  # containers in each direction
    speed: float  # km/h
    cost_per_km: float  # money per container
    repair_cost_per_km: float
    whole_repair: bool = False
    handling_hours: float = 0.0  # whatever the length, like handling_cost
    handling_cost: float = 0.0
    repair_days_per_km: float = 2.0  # for one crew
    least_repair_days: float = 0.0  # whatever the length
    least_repair_cost: float = 0.0  # whatever the length
    approach_cost_per_km: float | None = None  # of a bridge: for the road on either side of its span

    def repair_cost(self, km: float, all_span: bool = False) -> float:
        """With `all_span`, a bridge is known to be as long as its link."""
        approach = 0.0 if all_span or self.approach_cost_per_km is None else max(km - USUAL_SPAN, 0.0)
        cost = (km - approach) * self.repair_cost_per_km + approach * (self.approach_cost_per_km or 0.0)
        return max(cost, self.least_repair_cost)

    def repair_days(self, km: float) -> float:
        return max(km * self.repair_days_per_km, self.least_repair_days)

    def values(self, km: float, time_unit: str = "hours") -> dict[str, Any]:
        """The fields of a `Link` of this class and length, to four significant digits."""
        amounts = {
            "free_flow_time": (self.handling_hours + km / self.speed) * units_per_hour(time_unit),
            "cost": self.handling_cost + km * self.cost_per_km,
            "repair_cost": self.repair_cost(km),
            "repair_days": self.repair_days(km),
        }
        return {
            **{name: float(f"{amount:.4g}") for name, amount in amounts.items()},
            "capacity": self.capacity,
            "mode": self.mode,
            "whole_repair": self.whole_repair,
            "road_class": self.name,
            "assumed": ("capacity", *amounts),
        }


ROAD_CLASSES: Mapping[str, RoadClass] = FrozenMap(
    (template.name, template)
    for template in (
        RoadClass("motorway", "road", 4000.0, 80.0, 0.9, 9e6, repair_days_per_km=3.0),
        RoadClass("main road", "road", 2000.0, 60.0, 1.0, 700e3),
        RoadClass("secondary road", "road", 1000.0, 50.0, 1.2, 330e3, repair_days_per_km=1.5),
        RoadClass("local road", "road", 500.0, 35.0, 1.4, 150e3, repair_days_per_km=1.0),
        RoadClass(
            "bridge",
            "road",
            2000.0,
            50.0,
            1.0,
            80e6,
            whole_repair=True,
            least_repair_days=60.0,
            approach_cost_per_km=700e3,
        ),
        RoadClass("railway", "rail", 1500.0, 45.0, 0.5, 3.75e6, repair_days_per_km=3.0),
        RoadClass("waterway", "waterway", 1200.0, 12.0, 0.25, 50e3, repair_days_per_km=1.0, least_repair_cost=2e6),
        RoadClass(
            "transfer",
            "transfer",
            1500.0,
            100.0,
            0.0,
            0.0,
            handling_hours=2.0,
            handling_cost=30.0,
            least_repair_days=20.0,
            least_repair_cost=2e6,
        ),
    )
)
DEFAULT_CLASS = "main road"
