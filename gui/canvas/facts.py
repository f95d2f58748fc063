"""The figures of a node or link, for its tooltip."""

from html import escape

from engine.language.numbers import format_amount, format_percent
from engine.language.text import mark, tr
from engine.model.network import Link, Network, Node
from engine.model.results import LinkState, Service
from engine.presentation.words import mode_name
from gui import theme
from gui.canvas.words import kind_name

Facts = list[tuple[str, str]]  # name and value, as plain text


def of_damage(network: Network, link: str, loss: float, level: float | None = None) -> Facts:
    if not loss:
        return []
    facts: Facts = [(tr("Capacity lost"), format_percent(loss))]
    if level is not None:
        facts.append((tr("Repaired"), format_percent(level)))
        if level and link in network.links and (price := network.links[link].repair_cost) is not None:
            facts.append((tr("Spent on repair"), format_amount(price * loss * level, network.settings.money_unit)))
    return facts


def of_state(network: Network, link: str, state: LinkState) -> Facts:
    units, facts = network.settings, of_damage(network, link, state.loss, state.repair)
    if state.time is None:
        return [*facts, (tr("State"), tr("closed"))]

    def freight(volume: float) -> str:
        return format_amount(volume if volume > 1e-7 * state.capacity else 0, units.volume_unit)

    if state.flow_back is None or link not in network.links:
        facts += [(tr("Freight"), freight(state.flow)), (tr("Travel time"), format_amount(state.time, units.time_unit))]
    else:
        ends = network.links[link]
        for node, flow, time in (ends.end, state.flow, state.time), (ends.start, state.flow_back, state.time_back):
            towards = tr("Towards {node}", node=network.nodes[node].label)
            facts.append(
                (towards, tr("{volume} in {time}", volume=freight(flow), time=format_amount(time, units.time_unit)))
            )
    facts.append((tr("Capacity for freight"), format_amount(state.capacity, units.volume_unit)))
    facts.append((tr("Capacity in use"), format_percent(round(state.congestion or 0, 4))))
    if state.capacity_value > 0:
        worth = format_amount(state.capacity_value, units.money_unit)
        facts.append((tr("Saved by one more unit of capacity"), worth))
    return facts


def of_service(network: Network, service: Service) -> Facts:
    units = network.settings
    facts: Facts = [(tr("Delivered"), format_amount(service.delivered, units.volume_unit))]
    if service.shortfall > 1e-6 * service.demand:
        facts.append((tr("Not delivered"), format_amount(service.shortfall, units.volume_unit)))
    if service.mean_time is not None:
        facts.append((tr("Mean travel time"), format_amount(service.mean_time, units.time_unit)))
    return facts


def _amount_of(link: Link, name: str, unit: str) -> str:
    if (value := getattr(link, name)) is None:
        return tr("missing")
    amount = format_amount(value, unit)
    return tr("{value} (illustrative)", value=amount) if name in link.assumed else amount


def link_tooltip(network: Network, link: Link, more: Facts) -> str:
    units = network.settings
    start, end = network.nodes[link.start].label, network.nodes[link.end].label
    route = (
        mark("{mode}, both ways between {start} and {end}") if link.two_way else mark("{mode}, from {start} to {end}")
    )
    amounts = (
        (tr("Capacity each way") if link.two_way else tr("Capacity"), "capacity", units.volume_unit),
        (tr("Travel time without traffic"), "free_flow_time", units.time_unit),
        (tr("Haulage cost, each"), "cost", units.money_unit),
        (tr("Rebuild cost"), "repair_cost", units.money_unit),
    )
    facts: Facts = [(title, _amount_of(link, name, unit)) for title, name, unit in amounts]
    if link.repair_days is not None:
        facts.append((tr("Rebuild time"), _amount_of(link, "repair_days", tr("days"))))
    if link.section:
        facts.append((tr("Section"), link.section))
    if link.background_flow:
        facts.append((tr("Other traffic"), format_amount(link.background_flow, units.volume_unit)))
    if link.whole_repair:
        facts.append((tr("Repair"), tr("whole or not at all")))
    title = f"{link.name} ({link.id})" if link.name else tr("Link {link}", link=link.id)
    return _html(title, tr(route, mode=mode_name(link.mode), start=start, end=end), more, facts)


def node_tooltip(network: Network, node: Node, more: Facts, position_guessed: bool) -> str:
    facts = []
    for name, side in (tr("Sends"), 0), (tr("Needs"), 1):
        if volume := sum(volume for pair, volume in network.demand.items() if pair[side] == node.id):
            facts.append((name, format_amount(volume, network.settings.volume_unit)))
    if node.shortfall_cost is not None:
        facts.append((tr("Shortfall cost"), format_amount(node.shortfall_cost, network.settings.money_unit)))
    if not node.through:
        facts.append((tr("Through traffic"), tr("not allowed")))
    if position_guessed:
        facts.append((tr("Position"), tr("placed automatically")))
    return _html(f"{node.name} ({node.id})" if node.name else node.id, kind_name(node.kind), facts + more, [])


def _html(title: str, subtitle: str, first: Facts, second: Facts) -> str:
    def line(text: str, colour: str) -> str:
        return f"<span style='white-space: pre; color: {colour}'>{escape(text[:120])}</span>"

    def rows(facts: Facts) -> str:
        cell = "<tr><td>{0}&nbsp;&nbsp;&nbsp;</td><td align='right'>{1}</td></tr>"
        return "".join(cell.format(line(name, theme.MUTED), line(value, theme.INK)) for name, value in facts)

    table = "<tr><td colspan='2'><hr></td></tr>".join(rows(facts) for facts in (first, second) if facts)
    heading = f"<b>{line(title, theme.INK)}</b><br>{line(subtitle, theme.MUTED)}"
    return f"<qt>{heading}" + (f"<table style='margin-top: 4px'>{table}</table>" if table else "") + "</qt>"
