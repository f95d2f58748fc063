"""Build the coastal example, resources/examples/coast.portmend. Run as `python -m scripts.make_coast`.

The region, its names and all its figures are invented. Places are given in kilometres, and stored in metres around
longitude 0 and latitude 0, which is open sea.
"""

import math
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np
import shapely
from scipy.interpolate import CubicSpline
from shapely.ops import substring

from engine.formats.examples import EXAMPLES
from engine.formats.project_file import write_project
from engine.model.hazard import Area, Epicentre, Hazard, NamedLinks, RandomLinks
from engine.model.network import Link, Mode, Network, Node, NodeKind, Pair, Point, Settings
from engine.model.project import Backdrop, Project
from engine.model.scenario import Scenario
from engine.resource_files import RESOURCES

SEED = 4

COAST = [(-500, 60), (-200, 10), (-60, 44), (0, 27), (26, 13), (55, 21), (76, 11), (92, 15), (104, 17), (118, 12)]
COAST += [(138, 4), (166, 11), (194, 27), (214, 25), (230, 22), (250, 9), (280, 18), (350, 44), (500, 0), (800, 50)]
RIVER = [(104, 10), (106, 26), (110, 42), (119, 64), (114, 88), (122, 108), (131, 130), (124, 152), (126, 174)]
RIVER += [(140, 205), (128, 260), (150, 400)]

PORTS = {"Port Arlemouth": (93, 19), "Selhaven": (228, 26)}
# Position, containers a day from each port, and containers a day back to each.
TOWNS = {
    "Castlereach": ((170, 114), (950, 750), (320, 260)),
    "Ferrisby": ((90, 108), (430, 150), (0, 0)),
    "Dunmarrow": ((58, 152), (300, 70), (340, 0)),
    "Brindlecote": ((48, 80), (260, 0), (0, 0)),
    "Kestrow": ((18, 42), (170, 0), (0, 0)),
    "Hallowmere": ((14, 120), (110, 0), (0, 0)),
    "Marlowden": ((152, 44), (280, 120), (0, 0)),
    "Oxenhythe": ((139, 166), (260, 90), (210, 0)),
    "Wyndale": ((220, 86), (80, 340), (0, 0)),
    "Highcombe": ((214, 160), (120, 280), (0, 380)),
    "Thornwick": ((272, 58), (0, 210), (0, 0)),
    "Eastmere": ((270, 128), (40, 170), (0, 0)),
}
INLAND_TRADE = {("Castlereach", "Ferrisby"): 180.0, ("Castlereach", "Oxenhythe"): 90.0}
JUNCTIONS = {
    "Tolverne": (58, 38), "Saltings Cross": (92, 38), "Pennard": (70, 66), "Osgarth": (98, 68),
    "Ashlow": (48, 114), "Windle Gap": (92, 144), "Rookhope": (22, 80), "Ludwell": (24, 152),
    "Sandry": (190, 46), "Selhaven Gate": (234, 48), "Amberley Cross": (166, 78), "Norbeck": (180, 142),
    "Gildern": (226, 122), "Farrow": (260, 94), "Skelder": (254, 160), "Cape Lorne": (262, 28),
    "Gullwick": (142, 20),
}  # fmt: skip
RAIL_YARDS = {
    "Arlemouth rail terminal": (79, 31), "Ferrisby rail terminal": (95, 95), "Dunmarrow rail terminal": (66, 140),
    "Castlereach rail terminal": (179, 103), "Highcombe rail terminal": (205, 148), "Selhaven rail terminal": (215, 35),
}  # fmt: skip
QUAYS = {"Arlemouth quay": 22, "Ferrisby quay": 104, "Oxenhythe quay": 168}  # how far north on the river
BRIDGES = {  # how far north, millions to rebuild, the places on the west and east banks, and days to rebuild
    "Estuary Bridge": (40, 42, ("Westferry", "Eastferry"), 240),
    "Withy Bridge": (66, 9, ("Withy", "Sallow"), 60),
    "Arle Viaduct": (88, 22, ("Osier Halt", "Heron Halt"), 150),
    "Kingsford Bridge": (116, 18, ("Kingsford", "Queensby"), 110),
    "Corve Bridge": (150, 7, ("Corve", "Millbank"), 45),
}
VILLAGES = ["Elmstow", "Nettlebeck", "Harrowfen", "Coldmoor", "Yarlet", "Pikeham", "Oakhanger", "Stavely", "Birchen"]
VILLAGES += ["Redmire", "Tansley", "Fennick", "Hobmoor", "Quarrend", "Applegarth", "Cranmoor"]
VILLAGES += ["Sedgely", "Ravensby", "Limpet", "Thistlow", "Wrayburn", "Inchley", "Maltby Fen", "Ottersey", "Darrow"]

# Each line: a name, a class, and the places along it. A bridge stands for its two banks, west then east.
LINES = [
    ("M1", "motorway", "Port Arlemouth, Saltings Cross, Estuary Bridge, Marlowden, Amberley Cross, Castlereach"),
    ("M2", "motorway", "Selhaven, Selhaven Gate, Wyndale, Castlereach"),
    ("A3", "main road", "Saltings Cross, Pennard, Ferrisby, Kingsford Bridge, Castlereach"),
    ("A4", "main road", "Kestrow, Tolverne, Saltings Cross"),
    ("A5", "main road", "Marlowden, Sandry, Selhaven Gate, Thornwick"),
    ("A6", "main road", "Pennard, Brindlecote, Ashlow, Dunmarrow"),
    ("A7", "main road", "Castlereach, Norbeck, Highcombe"),
    ("A8", "main road", "Wyndale, Gildern, Eastmere"),
    ("A9", "main road", "Norbeck, Oxenhythe"),
    ("B10", "secondary road", "Port Arlemouth, Tolverne, Brindlecote"),
    ("B11", "secondary road", "Saltings Cross, Osgarth, Withy Bridge, Amberley Cross, Wyndale"),
    ("B12", "secondary road", "Kestrow, Rookhope, Hallowmere, Ludwell, Dunmarrow, Windle Gap, Corve Bridge, Oxenhythe"),
    ("B13", "secondary road", "Hallowmere, Ashlow, Ferrisby, Windle Gap"),
    ("B14", "secondary road", "Selhaven, Cape Lorne, Thornwick, Farrow, Eastmere, Skelder, Highcombe, Gildern"),
    ("B15", "secondary road", "Marlowden, Gullwick"),
    ("Valley line", "railway", "Arlemouth rail terminal, Ferrisby rail terminal, Dunmarrow rail terminal"),
    ("Capital line", "railway", "Ferrisby rail terminal, Arle Viaduct, Castlereach rail terminal"),
    ("Eastern line", "railway", "Selhaven rail terminal, Castlereach rail terminal, Highcombe rail terminal"),
    ("Arle navigation", "waterway", "Arlemouth quay, Ferrisby quay, Oxenhythe quay"),
]


@dataclass(frozen=True)
class Standard:
    mode: Mode
    capacity: float  # containers a day in each direction
    speed: float  # km/h
    cost: float  # dollars a container and km
    repair: float  # dollars a km
    days: float  # for one crew to rebuild a km
    background: float = 0.0  # typical share of the capacity
    handling: tuple[float, float] = (0.0, 0.0)  # hours and dollars a container, whatever the length


STANDARDS = {
    "motorway": Standard("road", 5000, 80, 1.1, 600_000, 3.0, 0.35),
    "main road": Standard("road", 2200, 62, 1.2, 300_000, 2.0, 0.3),
    "secondary road": Standard("road", 800, 48, 1.35, 150_000, 1.2, 0.25),
    "local road": Standard("road", 300, 36, 1.5, 70_000, 0.7, 0.2),
    "railway": Standard("rail", 800, 65, 0.6, 400_000, 2.5),
    "waterway": Standard("waterway", 100, 22, 0.1, 40_000, 0.4),
    "transfer": Standard("transfer", 700, 35, 1.2, 500_000, 2.5, handling=(0.4, 12.0)),
}
MOBILISATION_DAYS = 4
LINK_COUNT = 150
LONGEST_LOCAL_ROAD = 46  # km


class Region:
    def __init__(self) -> None:
        self.rng = np.random.default_rng(SEED)
        self.coast, self.river = self._winding(COAST, 1.3), self._winding(RIVER, 0.9)
        self.sea = shapely.Polygon([*self.coast.coords, (800, -500), (-500, -500)])
        self.places: dict[str, tuple[NodeKind, Point]] = {}
        self.links: list[Link] = []
        self.shapes: dict[str, shapely.LineString] = {}
        self._add_places()
        for name, standard, stops in LINES:
            self._add_line(name, standard, stops.split(", "))
        for yard in [*RAIL_YARDS, *QUAYS]:
            town = next(place for place in [*PORTS, *TOWNS] if yard.split()[0] in place)
            self._add_link(f"{yard} transfer", "transfer", town, yard)
        self._add_local_roads()

    def _winding(self, points: list[tuple[int, int]], sway: float) -> shapely.LineString:
        along = np.r_[0, np.cumsum([math.dist(a, b) for a, b in pairwise(points)])]
        knots, steps = np.arange(0, along[-1] + 6, 6), np.arange(0, along[-1], 1.5)
        noise = CubicSpline(knots, self.rng.normal(0, sway, (len(knots), 2)))
        return shapely.LineString(CubicSpline(along, points, bc_type="natural")(steps) + noise(steps))

    def _on_river(self, north: float, east: float = 0.0) -> Point:
        x, y = min(self.river.coords, key=lambda point: abs(point[1] - north))
        return x + east, y

    def _add_places(self) -> None:
        self.places |= {name: ("port", point) for name, point in PORTS.items()}
        self.places |= {name: ("warehouse", town[0]) for name, town in TOWNS.items()}
        self.places |= {name: ("junction", point) for name, point in JUNCTIONS.items()}
        self.places |= {name: ("terminal", point) for name, point in RAIL_YARDS.items()}
        self.places |= {name: ("terminal", self._on_river(north)) for name, north in QUAYS.items()}
        for north, _, banks, _ in BRIDGES.values():
            for bank, east in zip(banks, (-6, 6), strict=True):
                self.places[bank] = "junction", self._on_river(north, east)

    def _add_line(self, name: str, standard: str, stops: list[str]) -> None:
        ends = [end for stop in stops for end in (BRIDGES[stop][2] if stop in BRIDGES else [stop])]
        spans = {banks: bridge for bridge, (_, _, banks, _) in BRIDGES.items()}
        for start, end in pairwise(ends):
            if bridge := spans.get((start, end)):
                self._add_link(bridge, standard, start, end)
                _, millions, _, days = BRIDGES[bridge]
                self.links[-1] = replace(
                    self.links[-1], whole_repair=True, repair_cost=millions * 1e6, repair_days=float(days)
                )
            else:
                self._add_link(f"{name} {_short(start)} – {_short(end)}", standard, start, end)

    def _add_local_roads(self) -> None:
        """Villages go where the map is emptiest, and the shortest roads that cross nothing join them up."""
        for village in VILLAGES:
            taken = shapely.union_all([*self.shapes.values(), self.sea, self.river])
            taken = shapely.union_all([taken, *(shapely.Point(point).buffer(7) for _, point in self.places.values())])
            spots = self.rng.uniform((16, 20), (274, 166), (60, 2))
            x, y = spots[shapely.distance(shapely.points(spots), taken).argmax()]
            self.places[village] = "junction", (float(x), float(y))
        on_roads = {name: point for name, (kind, point) in self.places.items() if kind in ("junction", "warehouse")}
        on_roads = {name: point for name, point in on_roads.items() if "Halt" not in name}
        for start, end in sorted(combinations(on_roads, 2), key=lambda ends: math.dist(*map(on_roads.get, ends))):
            line = shapely.LineString([on_roads[start], on_roads[end]])
            if len(self.links) == LINK_COUNT or line.length > LONGEST_LOCAL_ROAD:
                return
            middle = substring(line, 0.25, 0.75, normalized=True)
            roads = [self.shapes[link.id] for link in self.links if link.mode == "road"]
            others = [shapely.Point(point) for name, (_, point) in self.places.items() if name not in (start, end)]
            clear = shapely.distance(middle, roads).min() > line.length / 8 and shapely.distance(line, others).min() > 4
            crossed = shapely.intersects(substring(line, 1, -1), [*roads, self.river, self.sea]).any()
            if clear and not crossed:
                self._add_link(f"{start} – {end} road", "local road", start, end)

    def _add_link(self, name: str, standard: str, start: str, end: str) -> None:
        kind, rng, key = STANDARDS[standard], self.rng, str(len(self.links) + 1)
        a, b = np.array(self.places[start][1]), np.array(self.places[end][1])
        if kind.mode == "waterway":
            shape = substring(self.river, *(self.river.project(shapely.Point(point)) for point in (a, b)))
        else:
            share = np.linspace(0, 1, 2 if math.dist(a, b) < 16 else 9)[:, None]
            bow = rng.uniform(-0.06, 0.06) * np.sin(np.pi * share) + rng.uniform(-0.03, 0.03) * np.sin(
                2 * np.pi * share
            )
            shape = shapely.LineString(a + share * (b - a) + bow * [a[1] - b[1], b[0] - a[0]])
        km, self.shapes[key] = shape.length, shape
        self.links.append(
            Link(
                key,
                start,
                end,
                capacity=float(kind.capacity),
                free_flow_time=round(km / kind.speed + kind.handling[0], 2),
                cost=round(km * kind.cost + kind.handling[1], 1),
                repair_cost=round(km * kind.repair * rng.uniform(0.85, 1.15), -5),
                name=name,
                two_way=True,
                mode=kind.mode,
                alpha=None if kind.mode == "road" else 0.2,
                background_flow=round(kind.capacity * kind.background * rng.uniform(0.7, 1.3), -1),
                road_class=standard,
                repair_days=float(round(MOBILISATION_DAYS + km * kind.days)),
                bends=_metres(list(shape.coords)[1:-1]),
            )
        )

    def network(self) -> Network:
        demand: dict[Pair, float] = dict(INLAND_TRADE)
        for town, (_, imports, exports) in TOWNS.items():
            for port, inward, outward in zip(PORTS, imports, exports, strict=True):
                demand |= {(port, town): float(inward), (town, port): float(outward)}
        nodes = [Node(name, kind, _metres([point])[0]) for name, (kind, point) in self.places.items()]
        settings = Settings(25.0, 0.6, 3.0, "hard", "EPSG:3857", "hours", "dollars", "containers")
        return Network.of(
            nodes, map(_protectable, self.links), {pair: volume for pair, volume in demand.items() if volume}, settings
        )

    def named(self, *names: str) -> list[str]:
        return [link.id for link in self.links if link.name in names]

    def losses_near(self, source: shapely.Geometry, reach: float, modes: tuple[Mode, ...]) -> dict[str, float]:
        """Falling with distance. Bridges either fall or stand, so they are left to the caller."""
        exposed = [link.id for link in self.links if link.mode in modes and not link.whole_repair]
        losses = {key: 0.95 - self.shapes[key].centroid.distance(source) / reach for key in exposed}
        return {key: round(20 * loss) / 20 for key, loss in losses.items() if loss >= 0.2}


def _protectable(link: Link) -> Link:
    """Scour protection and stronger bearings are cheap beside a bridge; raising and draining a line is not."""
    share, averted = (0.15, 0.8) if link.whole_repair else (0.25, 0.6)
    return replace(link, protection_cost=round(share * (link.repair_cost or 0.0), -4), protection=averted)


def _short(place: str) -> str:
    return place.removesuffix(" rail terminal").removesuffix(" quay")


def _metres(points: list[Point]) -> tuple[Point, ...]:
    return tuple((float(round(1000 * x, -1)), float(round(1000 * y, -1))) for x, y in points)


def _outline(area: shapely.Polygon, tolerance: float) -> tuple[Point, ...]:
    return _metres(list(area.simplify(tolerance).exterior.coords)[:-1])


def build_project() -> Project:
    region, land = Region(), ("road", "rail", "transfer")
    lower_river = substring(region.river, 0, 135)
    flood = region.losses_near(lower_river, 42, land)
    flood |= dict.fromkeys(region.named("Estuary Bridge", "Withy Bridge", "Kingsford Bridge", "Arle Viaduct"), 1.0)
    quake = region.losses_near(shapely.Point(204, 104), 75, land)
    scenarios = (
        Scenario("Flood on the Arle", flood, slowdown=2.0, budget=45e6, behaviour="ue"),
        Scenario("Earthquake near Castlereach", quake, slowdown=3.0, budget=30e6, behaviour="ue"),
    )
    by_cost = tuple(replace(each, name=f"{each.name}, by cost", aim="cost", steps=4) for each in scenarios)
    bridges = NamedLinks(dict.fromkeys(region.named("Estuary Bridge", "Withy Bridge"), (1.0, 1.0)), weight=1)
    valley = Area(_outline(lower_river.buffer(9), 1.5), (0.2, 0.8), weight=3)
    shore = Area(_outline(region.coast.buffer(12) & shapely.box(0, 0, 290, 60), 2), (0.2, 0.7))
    hazards = (
        Hazard("river flood", (valley, bridges), slowdown=2.0, probability=0.4, modes=land, frequency=0.12),
        Hazard("storm surge", (shore,), slowdown=2.0, probability=0.3, frequency=0.09),
        Hazard("earthquake", (Epicentre(55.0, loss=(0.7, 1.0)),), slowdown=3.0, probability=0.1, frequency=0.03),
        Hazard("landslides", (RandomLinks(6),), slowdown=3.0, probability=0.2, modes=("road", "rail"), frequency=0.06),
    )
    course = list(region.river.coords)
    widths = [0.7 + 3.5 * math.exp(-step / 11) for step in range(len(course))]  # it widens into an estuary
    pools = [shapely.Point(point).buffer(width) for point, width in zip(course, widths, strict=True)]
    water = shapely.union_all([region.sea, *(shapely.convex_hull(a | b) for a, b in pairwise(pools))])
    return Project(
        region.network(),
        (*scenarios, *by_cost),
        active=len(scenarios),
        hazards=hazards,
        title="The Arle coast (synthetic)",
        credit="A synthetic region made for Portmend: its places, traffic and costs are invented. Volumes are per day.",
        backdrops=(Backdrop("Sea and river", polygons=((_outline(water, 0.15),),)),),
    )


if __name__ == "__main__":
    write_project(build_project(), RESOURCES / "examples" / EXAMPLES["coast"])
