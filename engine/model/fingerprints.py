"""Digests of the inputs that a result came from, derived from the model's dataclasses.

A field counts unless its metadata says otherwise, so a new input cannot be forgotten. Projects of format 1 hold digests
of the fields in `FORMAT_1`, in a layout that is fixed for good. Any other field is added to that digest only while it
differs from its default, which leaves those projects' fingerprints as they were.
"""

import dataclasses
import hashlib
import math
import struct
from collections.abc import Mapping
from functools import cache
from numbers import Real
from operator import attrgetter
from typing import Any, Literal

Scope = Literal["plans", "works"]

# Metadata for fields.
NO_INPUT = {"scope": None}  # changes no result: a name, a position, a unit's label
WORKS_INPUT = {"scope": "works"}  # changes schedules and protection, but no plan

_LINK_NUMBERS = (
    *("capacity", "free_flow_time", "cost", "repair_cost", "alpha", "beta"),
    *("background_flow", "two_way", "whole_repair"),
)
FORMAT_1: Mapping[str, tuple[str, ...]] = {
    "Node": ("id", "through"),
    "Link": ("id", "start", "end", *_LINK_NUMBERS),
    "Settings": ("value_of_time", "alpha", "beta", "capacity_rule"),
    "Network": ("nodes", "links", "demand", "settings"),
    "Scenario": ("losses", "pins", "slowdown", "budget", "behaviour"),
    # A sampler's digest holds these by their effect on the draws.
    "Hazard": ("name", "variants", "slowdown", "probability", "modes"),
    "RandomLinks": ("count", "loss", "weight"),
    "NamedLinks": ("losses", "weight"),
    "Epicentre": ("radius", "centre", "loss", "weight"),
    "Warehouses": ("count", "loss", "weight"),
    "Area": ("outline", "loss", "weight"),
}


def digest(*values: Any) -> str:
    """Of plain values and of dataclasses, whose inputs all count."""
    return short_hash(_canonical(values))


def short_hash(plain: Any) -> str:
    return hashlib.sha256(ascii(plain).encode()).hexdigest()[:16]


def added_inputs(value: Any, scope: Scope = "plans") -> list[Any]:
    """The inputs of one dataclass that format 1's digests leave out, where they are set."""
    kind: Any = type(value)
    defaults = _added_fields(kind, scope)
    inputs = {name: _canonical(getattr(value, name)) for name in defaults}
    return [(name, held) for name, held in inputs.items() if held != _canonical(defaults[name])]


def network_fingerprint(network: Any) -> str:
    settings, nan, numbers_of = network.settings, math.nan, attrgetter(*_LINK_NUMBERS)
    hashed = hashlib.sha256(struct.pack("<3d", settings.value_of_time, settings.alpha, settings.beta))
    words = [settings.capacity_rule, *sorted(node.id for node in network.nodes.values() if not node.through)]
    numbers: list[float | None] = []
    for key in sorted(network.links):
        link = network.links[key]
        words += key, link.start, link.end
        numbers += numbers_of(link)
    for pair in sorted(network.demand):
        words += pair
        numbers.append(network.demand[pair])
    hashed.update("\0".join(words).encode(errors="replace"))
    hashed.update(struct.pack(f"<{len(numbers)}d", *[nan if number is None else number for number in numbers]))
    if added := added_network_inputs(network, "plans"):
        hashed.update(ascii(added).encode())
    return hashed.hexdigest()


def added_network_inputs(network: Any, scope: Scope) -> list[Any]:
    """Column by column, which is quick on a large network."""
    added = [*added_inputs(network, scope), *added_inputs(network.settings, scope)]
    for table in (network.nodes, network.links):
        kind: Any = type(next(iter(table.values()), None))
        for name, default in _added_fields(kind, scope).items() if table else ():
            cells = zip(table, map(attrgetter(name), table.values()), strict=True)
            if column := sorted((key, _canonical(held)) for key, held in cells if held != default):
                added.append((kind.__name__, name, column))
    return added


def _canonical(value: Any) -> Any:
    """Plain values, the same for equal inputs whatever their order or numeric type."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Real):
        return value if type(value) is int and abs(value) > 2**53 else float(value) + 0.0
    if dataclasses.is_dataclass(value):
        counted = (field.name for field in dataclasses.fields(value) if field.metadata.get("scope", "plans"))
        return type(value).__name__, [(name, _canonical(getattr(value, name))) for name in counted]
    if isinstance(value, Mapping):
        return sorted((_canonical(key), _canonical(held)) for key, held in value.items())
    return tuple(map(_canonical, value)) if isinstance(value, tuple | list) else value


@cache
def _added_fields(kind: Any, scope: Scope) -> dict[str, Any]:
    """With their defaults."""
    return {
        field.name: field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        for field in dataclasses.fields(kind)
        if field.metadata.get("scope", "plans") == scope and field.name not in FORMAT_1.get(kind.__name__, ())
    }
