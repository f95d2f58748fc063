"""Curves that turn a hazard's intensity into damage, for each kind of asset."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, get_args

from engine.language.text import Text, mark, tr
from engine.model.errors import InputError, require_amount, require_choice, require_positive, require_share
from engine.model.fingerprints import NO_INPUT
from engine.model.network import Link

Asset = Literal["motorway", "road", "road_bridge", "railway", "rail_bridge", "waterway", "transfer"]
Shaking = Literal["pga", "sa"]  # peak ground acceleration, and spectral acceleration at 1.0 s; both in g
ASSETS: tuple[Asset, ...] = get_args(Asset)

CLOSING_DEPTH = 0.3  # metres of water at which no vehicle passes


def asset_of(link: Link) -> Asset:
    """A road or railway that is rebuilt whole or not at all counts as a bridge."""
    if link.mode == "rail":
        return "rail_bridge" if link.whole_repair else "railway"
    if link.mode != "road":
        return link.mode
    if link.whole_repair:
        return "road_bridge"
    return "motorway" if any(word in link.road_class.casefold() for word in ("motorway", "trunk")) else "road"


@dataclass(frozen=True, slots=True)
class DamageState:
    median: float  # the shaking, in g, at which half of such assets reach this state or a worse one
    loss: float  # share of capacity
    cost: float  # share of the link's repair cost
    days: float  # until it is repaired

    def __post_init__(self) -> None:
        require_positive(self.median, mark("The median shaking of a damage state"))
        require_share(self.loss, mark("The capacity lost in a damage state"))
        require_share(self.cost, mark("The cost of a damage state"))
        require_amount(self.days, mark("The repair time of a damage state"))


@dataclass(frozen=True)
class FragilityCurve:
    """P(state k or worse) = Phi(ln(shaking / median k) / dispersion). Without states it does no damage."""

    name: Text = field(metadata=NO_INPUT)
    credit: Text = field(metadata=NO_INPUT)  # its source, and which of its values are assumed
    states: tuple[DamageState, ...] = ()  # from the slightest
    dispersion: float = 0.6
    measure: Shaking = "pga"
    edited: bool = field(default=False, metadata=NO_INPUT)

    def __post_init__(self) -> None:
        require_positive(self.dispersion, mark("The dispersion"))
        require_choice(self.measure, get_args(Shaking), mark("The measure of shaking"))
        if any(slighter.median > worse.median for slighter, worse in pairwise(self.states)):
            raise InputError(tr("A worse damage state has a lower median; let the medians rise down the table."))


@dataclass(frozen=True)
class DepthCurve:
    """Straight lines between the points, from nothing at no depth, and level past the last.

    While water stands, a link loses capacity in proportion to the depth, and all of it at `closing_depth`.
    """

    name: Text = field(metadata=NO_INPUT)
    credit: Text = field(metadata=NO_INPUT)
    points: tuple[tuple[float, float], ...] = ()  # metres, and the share of the link's repair cost
    closing_depth: float | None = CLOSING_DEPTH  # None: water never hinders it
    edited: bool = field(default=False, metadata=NO_INPUT)

    def __post_init__(self) -> None:
        for depth, share in self.points:
            require_amount(depth, mark("A depth"))
            require_share(share, mark("The share of the cost"))
        if any(shallower[0] >= deeper[0] for shallower, deeper in pairwise(self.points)):
            raise InputError(tr("The depths do not rise down the table; give each once, the shallowest first."))
        if self.closing_depth is not None:
            require_positive(self.closing_depth, mark("The closing depth"))
