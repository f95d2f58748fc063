"""How each destination and each trip is served, as tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

from engine.language.numbers import decimals_for, format_amount, format_number
from engine.language.text import prose, tr
from engine.model.network import Network, Pair
from engine.model.results import CRAWL, Outcome, Service
from engine.presentation.plans.states import State
from engine.presentation.tables import FILES, JSON, PAGES, PEOPLE, Column, Entry, Field, Marked, Output, Table
from engine.presentation.words import NEGLIGIBLE, node_name, volume


class Trips(Protocol):
    @property
    def times(self) -> Mapping[Pair, float | None]: ...

    @property
    def delivered(self) -> Mapping[Pair, float]: ...

    @property
    def converged(self) -> bool: ...


def is_short(service: Service) -> bool:
    return service.shortfall > 1e-9 * service.demand


def worst_first(outcome: Outcome) -> list[str]:
    """The destinations that miss freight, then the delayed, then the rest by their demand."""
    by_demand = sorted(outcome.service, key=lambda node: -outcome.service[node].demand)
    return list(dict.fromkeys([*outcome.cut_off, *outcome.crawling, *outcome.delayed, *by_demand]))


def service_table(network: Network, states: Sequence[State], nodes: Sequence[str], output: Output) -> Table:
    """These destinations in the last of the states, with their travel times in all."""
    unit, time, last = network.settings.volume_unit, network.settings.time_unit, states[-1].outcome
    now, short = last.service, set(last.cut_off)
    decimals = max(decimals_for(each.mean_time for each in states[0].outcome.service.values()), 1)

    def of(outcome: Outcome, name: str) -> Callable[[str], Entry]:
        return lambda node: getattr(outcome.service[node], name)

    def travel_time(outcome: Outcome, node: str) -> Entry:
        service = outcome.service[node]
        if service.mean_time is None:
            return Marked(None, tr("cut off"), "alert")
        text = "* " * (outcome.stranded and is_short(service)) + format_number(service.mean_time, decimals)
        return Marked(service.mean_time, text, "alert" if (service.delay or 0) >= CRAWL else "")

    def change(node: str) -> float | None:
        """None where some freight is missing, since the rest can look quicker than the whole did."""
        before, after = states[0].outcome.service[node].mean_time, now[node].mean_time
        return after / before - 1 if before and after is not None and node not in short else None

    shortfall = Column("shortfall", tr("Shortfall"), "amount", unit=unit)
    fields: list[Field[str]] = [
        Field(Column("id", tr("Destination")), str, JSON),
        Field(Column("destination", tr("Destination")), str, FILES),
        Field(Column("destination", tr("Destination")), partial(node_name, network), PEOPLE),
        Field(Column("name", tr("Name")), lambda node: network.nodes[node].name, FILES),
        Field(Column("demand", tr("Demand"), "amount", unit=unit), of(last, "demand")),
        Field(shortfall, of(last, "shortfall"), FILES | JSON),
    ]
    for state in (states[-1], *states[:-1]):
        for name, its_unit in ("delivered", unit), ("mean_time", time):
            column = Column(name + state.ending, name, "amount", unit=its_unit)
            fields.append(Field(column, of(state.outcome, name), FILES | JSON))
    if short:
        fields.append(
            Field(shortfall, lambda n: Marked(now[n].shortfall, None, "alert") if n in short else None, PEOPLE)
        )
    hint = tr("The mean travel time of the freight that arrives.")
    for state in states:
        column = Column(f"time{state.ending}", state.title or tr("Time"), "amount", hint, time)
        fields.append(Field(column, partial(travel_time, state.outcome), PEOPLE))
    if len(states) > 1:
        fields.append(Field(Column("change", tr("Change since before"), "change"), change, PAGES))
    table = Table.of("service", tr("Service"), fields, nodes, output)
    return replace(table, nodes=nodes, note=_partial_note(network, states, output))


def _partial_note(network: Network, states: Sequence[State], output: Output) -> str:
    outcomes = [state.outcome for state in states]
    if not any(each.service[node].mean_time is not None for each in outcomes for node in each.cut_off):
        return ""
    note = tr("* Only part of the freight arrives.")
    if output == "page" and network.settings.capacity_rule == "hard" and outcomes[0].aim == "time":
        shared = tr("Where destinations share a bottleneck, the same shortfall could be divided in other ways.")
        return prose([note, shared])
    return note


def service_text(network: Network, service: Service) -> str:
    """Its travel time, or what is wrong."""
    if service.mean_time is None:
        return tr("cut off")
    time = format_amount(service.mean_time, network.settings.time_unit, 2)
    if service.shortfall <= NEGLIGIBLE * service.demand:
        return time
    return tr("{time} ({volume} short)", time=time, volume=volume(network, service.shortfall))


def unsent_table(network: Network, outcome: Outcome, output: Output) -> Table:
    fields = [
        *_pair_fields(network),
        Field(Column("volume", tr("Not sent"), "amount", unit=network.settings.volume_unit), outcome.unsent.get),
    ]
    pairs = sorted(outcome.unsent, key=lambda pair: -outcome.unsent[pair])
    return Table.of("unsent", tr("Not sent"), fields, pairs, output)


def trip_table(network: Network, trips: Mapping[str, Trips]) -> Table:
    """Times by origin and destination. `trips` holds the states by the ending of their columns, the plan's first."""
    unit, time = network.settings.volume_unit, network.settings.time_unit
    fields = [*_pair_fields(network), Field(Column("volume", tr("Demand"), "amount", unit=unit), network.demand.get)]
    for ending, state in trips.items():
        fields.append(Field(Column(f"delivered{ending}", tr("Delivered"), "amount", unit=unit), state.delivered.get))
        fields.append(Field(Column(f"time{ending}", tr("Time"), "amount", unit=time), state.times.get))
    return Table.of("times", tr("Times"), fields, [pair for pair in network.demand if pair in trips[""].times], "file")


def _pair_fields(network: Network) -> list[Field[Pair]]:
    return [
        Field(Column("origin", tr("Origin")), lambda pair: pair[0]),
        Field(Column("destination", tr("Destination")), lambda pair: pair[1]),
        Field(Column("origin_name", tr("Origin")), lambda pair: network.nodes[pair[0]].name, FILES),
        Field(Column("destination_name", tr("Destination")), lambda pair: network.nodes[pair[1]].name, FILES),
    ]
