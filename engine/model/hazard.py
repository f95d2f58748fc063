"""A hazard: the kinds of disaster it can bring, and how likely each is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from engine.language.numbers import format_percent
from engine.language.text import mark, tr
from engine.model.curves import ASSETS, Asset, DepthCurve, FragilityCurve
from engine.model.errors import (
    InputError,
    require_amount,
    require_choice,
    require_count,
    require_name,
    require_positive,
    require_share,
    require_within,
)
from engine.model.fingerprints import NO_INPUT, WORKS_INPUT
from engine.model.frozen import freeze
from engine.model.network import MAX_LINKS, MODES, Mode, Point
from engine.model.scenario import SLOWDOWNS, require_slowdown

LossRange = tuple[float, float]  # each link's loss is drawn evenly between the two, on its own

WATER_DAYS = 3.0  # our assumption for how long a flood stands
MAX_FREQUENCY = 365.0
MAX_RETURN_PERIOD = 1_000_000.0


def _require_range(loss: LossRange) -> None:
    low, high = loss
    require_share(low, mark("The least loss"))
    require_share(high, mark("The most loss"))
    if low > high:
        ends = {"low": format_percent(low), "high": format_percent(high)}
        raise InputError(tr("A loss runs from {low} down to {high}; put the smaller one first.", **ends))


def _require_points(*points: Point) -> None:
    if not all(math.isfinite(value) for point in points for value in point):
        raise InputError(tr("A hazard's place is not a pair of numbers; place it on the map again."))


@dataclass(frozen=True)
class RandomLinks:
    """`count` different links, each as likely as any other."""

    count: int = 3
    loss: LossRange = (1.0, 1.0)
    weight: float = 1.0
    return_period: float | None = None

    def __post_init__(self) -> None:
        require_count(self.count, 1, MAX_LINKS, mark("The number of random links"))
        _require_range(self.loss)


@dataclass(frozen=True)
class NamedLinks:
    losses: Mapping[str, LossRange] = field(default_factory=dict)
    weight: float = 1.0
    return_period: float | None = None

    def __post_init__(self) -> None:
        freeze(self, "losses")
        for loss in self.losses.values():
            _require_range(loss)


@dataclass(frozen=True)
class Epicentre:
    """A link whose nearest point is `d` away loses its draw from `loss`, times `1 - d / radius`.

    With `pga`, it is the shaking that falls in this way, and the damage is drawn from fragility curves.
    """

    radius: float  # kilometres if the network has a coordinate system, and otherwise map units
    centre: Point | None = None  # None: anywhere along the links, evenly by length
    loss: LossRange = (0.9, 1.0)
    weight: float = 1.0
    return_period: float | None = None
    pga: float | None = None  # in g, at the centre

    def __post_init__(self) -> None:
        require_positive(self.radius, mark("The radius"))
        _require_points(self.centre or (0, 0))
        _require_range(self.loss)
        if self.pga is not None:
            require_within(self.pga, 0.01, 5, mark("The shaking in g"))


@dataclass(frozen=True)
class Warehouses:
    """The links at a warehouse and its nearest neighbours, `count` in all. Each different group is as likely."""

    count: int = 1
    loss: LossRange = (0.7, 1.0)
    weight: float = 1.0
    return_period: float | None = None

    def __post_init__(self) -> None:
        require_count(self.count, 1, MAX_LINKS, mark("The number of warehouses"))
        _require_range(self.loss)


@dataclass(frozen=True)
class Area:
    """The links that lie inside an outline, wholly or in part."""

    outline: tuple[Point, ...] = ()
    loss: LossRange = (0.5, 1.0)
    weight: float = 1.0
    return_period: float | None = None

    def __post_init__(self) -> None:
        _require_points(*self.outline)
        _require_range(self.loss)


@dataclass(frozen=True)
class IntensityMap:
    """A map of a flood or of shaking, as the worst value along each link. The hazard's curves give the damage."""

    name: str = field(default="", metadata=NO_INPUT)
    depth: Mapping[str, float] = field(default_factory=dict)  # metres of water
    wet_share: Mapping[str, float] = field(default_factory=dict)  # of a link's length; all of it if left out
    pga: Mapping[str, float] = field(default_factory=dict)  # in g
    sa: Mapping[str, float] = field(default_factory=dict)  # in g, at 1.0 s; either stands in for the other
    weight: float = 1.0
    return_period: float | None = None
    water_days: float = field(default=WATER_DAYS, metadata=WORKS_INPUT)

    BY_LINK = ("depth", "wet_share", "pga", "sa")

    def __post_init__(self) -> None:
        freeze(self, *self.BY_LINK)
        if self.depth and (self.pga or self.sa):
            raise InputError(tr("Map '{name}' has both depths and shaking; make it two maps.", name=self.name))
        for values in (self.depth, self.pga, self.sa):
            for link, value in values.items():
                require_amount(value, mark("The intensity on link {link}"), link=link)
        for link, share in self.wet_share.items():
            require_share(share, mark("The flooded share of link {link}"), link=link)
        require_amount(self.water_days, mark("The time under water"))


Variant = RandomLinks | NamedLinks | Epicentre | Warehouses | Area | IntensityMap


@dataclass(frozen=True)
class Hazard:
    """Each scenario comes from one variant, chosen in proportion to the weights.

    If the variants have return periods, they are levels of one hazard, and those periods give its frequency.
    """

    name: str
    variants: tuple[Variant, ...] = ()
    slowdown: float = SLOWDOWNS["attack"]
    probability: float = 1.0  # counts in proportion to those of the other hazards in a resilience study
    modes: tuple[Mode, ...] = MODES  # links of other modes are spared
    frequency: float | None = field(default=None, metadata=WORKS_INPUT)  # events a year
    # The return period at which the loss has fallen to nothing. None: nothing is lost below the commonest level.
    harmless_period: float | None = None
    fragility: Mapping[Asset, FragilityCurve] = field(default_factory=dict)  # where they replace the starting curves
    depth_curves: Mapping[Asset, DepthCurve] = field(default_factory=dict)

    def __post_init__(self) -> None:
        freeze(self, "fragility", "depth_curves")
        require_name(self.name, mark("A hazard's name"))
        require_slowdown(self.slowdown, mark("The slowdown of hazard '{name}'"), name=self.name)
        require_share(self.probability, mark("The probability of hazard '{name}'"), name=self.name)
        if self.frequency is not None:
            require_within(self.frequency, 0, MAX_FREQUENCY, mark("The frequency of hazard '{name}'"), name=self.name)
        for mode in self.modes:
            require_choice(mode, MODES, mark("A mode of hazard '{name}'"), name=self.name)
        for asset in (*self.fragility, *self.depth_curves):
            require_choice(asset, ASSETS, mark("A kind of asset"))
        for variant in self.variants:
            require_amount(variant.weight, mark("The weight of a variant of hazard '{name}'"), name=self.name)
        for period in (self.harmless_period, *(variant.return_period for variant in self.variants)):
            if period is not None:
                require_within(period, 1, MAX_RETURN_PERIOD, mark("The return period"))

    @property
    def return_periods(self) -> list[float]:
        """From the commonest. There are none unless every variant that counts has one."""
        periods = {variant.return_period for variant in self.variants if variant.weight > 0}
        return [] if None in periods else sorted(filter(None, periods))

    @property
    def has_maps(self) -> bool:
        return any(isinstance(variant, IntensityMap) for variant in self.variants)

    @property
    def rates(self) -> list[float] | None:
        """By variant: events a year, such that the expected annual loss is the sum of rate x mean loss.

        None if the hazard has neither return periods nor a frequency.
        """
        if not (periods := self.return_periods):
            return None if self.frequency is None else [self.frequency * chance for chance in self.chances]
        by_period = dict(zip(periods, trapezoid_weights(periods, self.harmless_period), strict=True))
        totals = {at: math.fsum(each.weight for each in self.variants if each.return_period == at) for at in periods}
        return [
            by_period[at] * each.weight / totals[at] if each.weight and (at := each.return_period) else 0.0
            for each in self.variants
        ]

    @property
    def chances(self) -> list[float]:
        """By variant: its share of the hazard's scenarios."""
        weights = (self.rates or []) if self.return_periods else [variant.weight for variant in self.variants]
        return [weight / (math.fsum(weights) or 1.0) for weight in weights]

    def with_links(self, renamed: Mapping[str, str | None]) -> "Hazard":
        """After links were renamed, or removed where the new id is None."""
        return self._with_successors({old: () if new is None else (new,) for old, new in renamed.items()})

    def with_split(self, link: str, new_part: str) -> "Hazard":
        """After a link was cut in two: the new part is exposed as the old one is."""
        return self._with_successors({link: (link, new_part)})

    def _with_successors(self, successors: Mapping[str, tuple[str, ...]]) -> "Hazard":
        def follow(variant: Variant) -> Variant:
            names = {NamedLinks: ("losses",), IntensityMap: IntensityMap.BY_LINK}.get(type(variant), ())
            changes: dict[str, Any] = {
                name: {new: held for old, held in values.items() for new in successors.get(old, (old,))}
                for name in names
                if not (values := getattr(variant, name)).keys().isdisjoint(successors)
            }
            return replace(variant, **changes) if changes else variant

        variants = tuple(map(follow, self.variants))
        return self if variants == self.variants else replace(self, variants=variants)


def trapezoid_weights(periods: Sequence[float], harmless_period: float | None) -> list[float]:
    """The weight of each level's loss in the integral of loss over 1 / period. `periods` rise.

    The loss runs straight between levels, stays level beyond the rarest, and falls to 0 at `harmless_period`.
    """
    exceedances = [1 / period for period in periods]
    commoner = [1 / min(harmless_period or periods[0], periods[0]), *exceedances[:-1]]
    weights = [(before - own) / 2 for before, own in zip(commoner, exceedances, strict=True)]
    for at, own in enumerate(exceedances):
        weights[at] += (own - exceedances[at + 1]) / 2 if at + 1 < len(periods) else own
    return weights
