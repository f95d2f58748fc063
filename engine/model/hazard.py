"""A hazard: the kinds of disaster it can bring, and how likely each is."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from engine.model.errors import InputError, require_amount, require_choice, require_name, require_share
from engine.model.frozen import freeze
from engine.model.network import MODES, Mode, Point
from engine.model.scenario import SLOWDOWNS, require_slowdown

LossRange = tuple[float, float]  # each link's loss is drawn evenly between the two, on its own


def _require_range(loss: LossRange, what: str = "A variant's loss") -> None:
    low, high = loss
    require_share(low, what)
    require_share(high, what)
    if low > high:
        raise InputError(f"{what} runs from {low:.0%} down to {high:.0%}; put the smaller one first.")


def _require_count(count: int, what: str) -> None:
    if count < 1:
        raise InputError(f"The number of {what} is {count}; enter 1 or more.")


def _require_points(*points: Point) -> None:
    if not all(math.isfinite(value) for point in points for value in point):
        raise InputError("A hazard's place is not a pair of numbers; place it on the map again.")


@dataclass(frozen=True)
class RandomLinks:
    """`count` different links, each as likely as any other."""

    count: int = 3
    loss: LossRange = (1.0, 1.0)
    weight: float = 1.0

    def __post_init__(self) -> None:
        _require_count(self.count, "random links")
        _require_range(self.loss)


@dataclass(frozen=True)
class NamedLinks:
    losses: Mapping[str, LossRange] = field(default_factory=dict)
    weight: float = 1.0

    def __post_init__(self) -> None:
        freeze(self, "losses")
        for link, loss in self.losses.items():
            _require_range(loss, f"The loss of link {link}")


@dataclass(frozen=True)
class Epicentre:
    """A link whose nearest point is `d` away loses its draw from `loss`, times `1 - d / radius`."""

    radius: float  # kilometres if the network has a coordinate system, and otherwise map units
    centre: Point | None = None  # None: anywhere along the links, evenly by length
    loss: LossRange = (0.9, 1.0)
    weight: float = 1.0

    def __post_init__(self) -> None:
        if not 0 < self.radius < math.inf:
            raise InputError(f"The radius is {self.radius:g}; enter a distance above 0.")
        _require_points(self.centre or (0, 0))
        _require_range(self.loss)


@dataclass(frozen=True)
class Warehouses:
    """The links at a warehouse and its nearest neighbours, `count` in all. Each different group is as likely."""

    count: int = 1
    loss: LossRange = (0.7, 1.0)
    weight: float = 1.0

    def __post_init__(self) -> None:
        _require_count(self.count, "warehouses")
        _require_range(self.loss)


@dataclass(frozen=True)
class Area:
    """The links that lie inside an outline, wholly or in part."""

    outline: tuple[Point, ...] = ()
    loss: LossRange = (0.5, 1.0)
    weight: float = 1.0

    def __post_init__(self) -> None:
        _require_points(*self.outline)
        _require_range(self.loss)


Variant = RandomLinks | NamedLinks | Epicentre | Warehouses | Area


@dataclass(frozen=True)
class Hazard:
    """Each scenario comes from one variant, chosen in proportion to the weights."""

    name: str
    variants: tuple[Variant, ...] = ()
    slowdown: float = SLOWDOWNS["attack"]
    probability: float = 1.0  # counts in proportion to those of the other hazards in a study
    modes: tuple[Mode, ...] = MODES  # links of other modes are spared

    def __post_init__(self) -> None:
        require_name(self.name, "A hazard's name")
        require_slowdown(self.slowdown, f"The slowdown of hazard '{self.name}'")
        require_share(self.probability, f"The probability of hazard '{self.name}'")
        for mode in self.modes:
            require_choice(mode, MODES, f"A mode of hazard '{self.name}'")
        for variant in self.variants:
            require_amount(variant.weight, f"The weight of a variant of hazard '{self.name}'")

    def with_links(self, renamed: Mapping[str, str | None]) -> "Hazard":
        """After links were renamed, or removed where the new id is None."""
        return self._with_successors({old: () if new is None else (new,) for old, new in renamed.items()})

    def with_split(self, link: str, new_part: str) -> "Hazard":
        """After a link was cut in two: the new part is exposed as the old one is."""
        return self._with_successors({link: (link, new_part)})

    def _with_successors(self, successors: Mapping[str, tuple[str, ...]]) -> "Hazard":
        def follow(variant: Variant) -> Variant:
            if not isinstance(variant, NamedLinks):
                return variant
            losses = {new: loss for old, loss in variant.losses.items() for new in successors.get(old, (old,))}
            return replace(variant, losses=losses)

        variants = tuple(map(follow, self.variants))
        return self if variants == self.variants else replace(self, variants=variants)
