"""The traffic on each link, as tables."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from engine.language.numbers import format_amount, format_percent
from engine.language.text import listing, prose, tr
from engine.model.network import MODES, Mode, Network
from engine.model.results import LinkState, Outcome
from engine.presentation.plans.states import State
from engine.presentation.tables import FILES, JSON, PAGES, PANELS, PEOPLE, Column, Entry, Field, Marked, Output, Table
from engine.presentation.words import isolated, link_title, mode_name, money, node_name, total_time_unit, volume

FULL = 1 - 1e-4


def freight(state: LinkState) -> float:
    """On a link, in both directions together."""
    return (_swept(state.flow, state) or 0.0) + (_swept(state.flow_back, state) or 0.0)


def _swept(flow: float | None, state: LinkState) -> float | None:
    """Without the crumbs that a solver leaves on links that carry nothing."""
    return flow and (flow if flow > min(1e-7 * state.capacity, 1e-3) else 0.0)


def link_table(network: Network, states: Sequence[State], links: Sequence[str], output: Output) -> Table:
    """These links in the last of the states. Files and pages add their traffic in the others."""
    settings, now = network.settings, states[-1].outcome.links

    def of_link(name: str) -> Callable[[str], Entry]:
        return lambda key: getattr(network.links[key], name)

    def of_state(name: str) -> Callable[[str], Entry]:
        return lambda key: getattr(now[key], name)

    def in_use(key: str) -> Entry:
        share = now[key].congestion
        return Marked(None, tr("closed")) if share is None else Marked(share, format_percent(share * (share > 0.005)))

    def mode(key: str) -> Entry:
        return mode_name(network.links[key].mode) if key in network.links else None

    use = tr("All traffic as a share of the capacity that is left, in the busier direction.")
    worth = tr("What carriers would save, time included, if this full link admitted one more unit.")
    room = Column("capacity_left", tr("Capacity"), "amount", unit=settings.volume_unit)
    value = Column("capacity_value", tr("Worth"), "amount", worth, settings.money_unit)
    fields: list[Field[str]] = [
        Field(Column("id", tr("Link")), str, JSON),
        Field(Column("link", tr("Link")), str, FILES),
        Field(Column("link", tr("Link")), partial(link_title, network), PEOPLE),
        Field(Column("repair", tr("Repair"), "share"), of_state("repair"), FILES | JSON),
        Field(Column("name", tr("Name")), of_link("name"), FILES),
        Field(Column("from", tr("From")), of_link("start"), FILES),
        Field(Column("to", tr("To")), of_link("end"), FILES),
        Field(Column("mode", tr("Mode")), of_link("mode"), FILES),
        Field(Column("two_way", tr("Two-way")), of_link("two_way"), FILES),
        Field(Column("loss", tr("Capacity lost"), "share"), of_state("loss"), FILES | JSON),
        Field(Column("spent", tr("Cost"), "amount", unit=settings.money_unit), of_state("spent"), FILES),
        Field(room, of_state("capacity"), FILES),
        Field(Column("congestion", tr("In use"), "share"), of_state("congestion"), FILES),
        Field(value, of_state("capacity_value"), FILES | JSON),
        *(field for state in (states[-1], *states[:-1]) for field in _raw_fields(network, state)),
        *_traffic_fields(network, states),
        Field(Column("in_use", tr("In use"), "share", use, bar=True), in_use, PEOPLE),
    ]
    if output == "panel" and any(state.capacity_value > 0 for state in now.values()):
        fields.append(Field(value, lambda key: now[key].capacity_value or None))
    if output == "panel" and len({link.mode for link in network.links.values()}) > 1:
        fields.append(Field(Column("mode", tr("Mode")), mode))
    if output == "file" and any(link.section for link in network.links.values()):
        fields.append(Field(Column("section", tr("Section")), of_link("section")))
    return replace(Table.of("links", tr("Links"), fields, links, output), links=links)


def _raw_fields(network: Network, state: State) -> list[Field[str]]:
    def read(name: str, key: str) -> Entry:
        return getattr(state.outcome.links[key], name)

    volumes, times = network.settings.volume_unit, network.settings.time_unit
    units = {"flow": volumes, "flow_back": volumes, "time": times, "time_back": times}
    return [
        Field(Column(name + state.ending, name, "amount", unit=unit), partial(read, name), FILES | JSON)
        for name, unit in units.items()
    ]


def _traffic_fields(network: Network, states: Sequence[State]) -> list[Field[str]]:
    unit, now = network.settings.volume_unit, states[-1].outcome.links

    def carried(outcome: Outcome, key: str) -> Entry:
        return Marked(None, tr("closed")) if outcome.links[key].time is None else freight(outcome.links[key])

    def slower_way(key: str) -> Entry:
        return None if now[key].time is None else max(now[key].time or 0.0, now[key].time_back or 0.0)

    both = tr("Freight, in both directions together.")
    there = Column("flow", tr("Flow"), "amount", tr("Freight from the link's first node to its second."), unit)
    back = Column("flow_back", tr("Back"), "amount", tr("Freight in the other direction of a two-way link."), unit)
    fields: list[Field[str]] = [
        Field(
            Column(f"freight{s.ending}", s.title or tr("Freight"), "amount", both, unit),
            partial(carried, s.outcome),
            PAGES,
        )
        for s in states
    ]
    fields.append(Field(Column("time", tr("Time"), "amount", unit=network.settings.time_unit), slower_way, PAGES))
    fields.append(Field(there, lambda key: _swept(now[key].flow, now[key]), PANELS))
    if any(state.flow_back is not None for state in now.values()):
        fields.append(Field(back, lambda key: _swept(now[key].flow_back, now[key]), PANELS))
    return fields


def busiest(outcome: Outcome) -> list[str]:
    return sorted(outcome.links, key=lambda key: -freight(outcome.links[key]))


def _most_changed(states: Sequence[State]) -> list[str]:
    """Against the first state: in the last, and then in the others. Where nothing changes, the busiest."""
    usual, *others = (state.outcome.links for state in states)

    def shift(was: LinkState, now: LinkState) -> float:
        return round(abs(now.flow - was.flow) + abs((now.flow_back or 0) - (was.flow_back or 0)), 3)

    def order(key: str) -> list[float]:
        return [*(-shift(usual[key], links[key]) for links in reversed(others)), -freight(usual[key])]

    return sorted((key for key in usual if any(freight(links[key]) for links in (usual, *others))), key=order)


def change_table(network: Network, states: Sequence[State]) -> Table:
    """The links that carry freight, those where it changes most first. A section is shown by one of its links."""
    shown: dict[tuple[str, str], str] = {}
    for key in _most_changed(states):
        section = network.links[key].section
        shown.setdefault((section, "" if section else key), key)
    table = replace(link_table(network, states, list(shown.values()), "page"), title=tr("Freight on the links"))
    if not any(section for section, _ in shown):
        return table
    rows = [[isolated(section) or row[0], *row[1:]] for (section, _), row in zip(shown, table.rows, strict=True)]
    note = tr("A section has the figures of the link where its freight changes most.")
    columns = [replace(table.columns[0], title=tr("Section or link")), *table.columns[1:]]
    return replace(table, columns=columns, rows=rows, note=note).without({"time"})


def full_link_table(network: Network, outcome: Outcome) -> Table:
    """Those where capacity is worth most come first. It has no rows where that worth has no meaning."""
    settings, states = network.settings, outcome.links
    # With no value for the stranded freight, the figures would leave out what delivering it is worth.
    priced = settings.capacity_rule == "hard" and outcome.value is not None
    full = [key for key, state in states.items() if priced and state.capacity > 0 and (state.congestion or 0) >= FULL]
    hint = tr("What carriers would save, time included, if this full link admitted one more unit.")
    room = tr("For freight in each direction, after other traffic.")
    fields: list[Field[str]] = [
        Field(Column("link", tr("Link")), partial(link_title, network)),
        Field(Column("capacity", tr("Capacity"), "amount", room, settings.volume_unit), lambda k: states[k].capacity),
        Field(Column("worth", tr("Worth"), "amount", hint, settings.money_unit), lambda k: states[k].capacity_value),
    ]
    return Table.of("full", tr("Full links"), fields, sorted(full, key=lambda key: -states[key].capacity_value))


def mode_table(network: Network, states: Sequence[State]) -> Table:
    now = states[-1].outcome.links
    modes = {mode: [now[link.id] for link in network.links.values() if link.mode == mode] for mode in MODES}
    spent, hint = (
        Column("spent", tr("Repairs"), "amount", unit=network.settings.money_unit),
        tr("Transport time of the freight that is delivered."),
    )
    fields: list[Field[Mode]] = [
        Field(Column("mode", tr("Mode")), mode_name),
        Field(Column("links", tr("Links"), "count"), lambda mode: len(modes[mode])),
        Field(Column("damaged", tr("Damaged"), "count"), lambda mode: sum(state.loss > 0 for state in modes[mode])),
        Field(spent, lambda mode: sum(state.spent for state in modes[mode])),
    ]
    for state in states:
        column = Column(f"time{state.ending}", state.title or tr("Time"), "amount", hint, total_time_unit(network))
        fields.append(Field(column, _time_by_mode(network, state.outcome).__getitem__))
    return Table.of("modes", tr("By mode"), fields, [mode for mode in MODES if modes[mode]])


def mode_shares(network: Network, outcome: Outcome) -> str:
    """Empty where there is one mode only."""
    times = _time_by_mode(network, outcome)
    if len(times) < 2 or not (total := sum(times.values())):
        return ""
    shares = {mode: format_percent(round(times[mode] / total, 4)) for mode in MODES if mode in times}
    parts = (tr("{mode} {share}", mode=mode_name(mode), share=share) for mode, share in shares.items())
    return tr("Transport time by mode: {shares}.", shares=listing(parts))


def _time_by_mode(network: Network, outcome: Outcome) -> defaultdict[Mode, float]:
    times: defaultdict[Mode, float] = defaultdict(float)
    for key, state in outcome.links.items():
        if link := network.links.get(key):
            times[link.mode] += state.flow * (state.time or 0.0) + (state.flow_back or 0.0) * (state.time_back or 0.0)
    return times


def link_traffic(network: Network, key: str, state: LinkState) -> str:
    """One link's traffic in sentences."""
    link, title = network.links[key], link_title(network, key)
    if state.time is None:
        return tr("{link} is closed.", link=title)
    sentences = [
        tr(
            "{link} carries {volume} towards {node} in {time}.",
            link=title,
            volume=volume(network, _swept(flow, state)),
            node=node_name(network, node),
            time=format_amount(time, network.settings.time_unit, 2),
        )
        for node, flow, time in ((link.end, state.flow, state.time), (link.start, state.flow_back, state.time_back))
        if flow is not None
    ]
    if state.capacity_value > 0:
        worth = money(network, state.capacity_value)
        sentences.append(
            tr("It is full: one more unit of capacity would save carriers {amount}, time included.", amount=worth)
        )
    return prose(sentences)
