"""The report's sections on where the freight goes, and on how each destination is served."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from engine.language.numbers import MISSING, decimals_for, format_number, format_percent
from engine.model.network import MODES, Network
from engine.model.results import LinkState, Outcome, Solution
from gui import summary
from gui.report.flow import Paint
from gui.report.old_pages import Alert, Bar, Column, Report
from gui.report.plan_links import MOST_ROWS, LinkNames, extract, mode_name
from gui.report.text import tr

FULL = 1 - 1e-4
IN_OWN_ORDER = 30  # rows; with more, those that matter come first and idle links are left out


def add_flows(report: Report, network: Network, solution: Solution, paint_map: Paint | None) -> None:
    names, outcome = LinkNames(network), solution.recovered
    report.heading(tr("Flows"))
    text = tr("Where the freight goes once the plan is carried out, and how full each link is.")
    if outcome.status == "stranded":
        text = tr("Where the freight that can be delivered goes, and how full each link is.")
    elif not outcome.plan:
        text = tr("Where the freight goes, and how full each link is.")
    report.paragraph(text, keep_with_next=True)
    if paint_map:
        report.figure(paint_map, 400, stretch=160, framed=True)
    if names.several_modes:
        _add_modes(report, network, solution)
    _add_full_links(report, network, outcome, names)
    _add_link_flows(report, network, solution, names)


def _states(solution: Solution) -> list[tuple[str, Outcome]]:
    """The states that are worth setting side by side. The last is the one that the plan leaves."""
    if not any(solution.scenario.losses.values()):
        return [("", solution.recovered)]
    states = [(tr("before"), solution.before), (tr("with no repair"), solution.damaged)]
    return [*states, (tr("after repair"), solution.recovered)] if solution.recovered.plan else states


def _add_modes(report: Report, network: Network, solution: Solution) -> None:
    states, unit = _states(solution), summary.total_time_unit(network)
    times: list[dict[str, float]] = [defaultdict(float) for _ in states]
    for (_, outcome), by_mode in zip(states, times, strict=True):
        for link, state in outcome.links.items():
            time = state.flow * (state.time or 0.0) + (state.flow_back or 0.0) * (state.time_back or 0.0)
            by_mode[network.links[link].mode] += time
    digits = decimals_for(time for by_mode in times for time in by_mode.values())
    cents = decimals_for([solution.recovered.spent])
    rows = []
    for mode in MODES:
        if links := [solution.recovered.links[link.id] for link in network.links.values() if link.mode == mode]:
            counts = format_number(len(links)), format_number(sum(state.loss > 0 for state in links))
            spent = format_number(sum(state.spent for state in links), cents)
            rows.append([mode_name(mode), *counts, spent, *(format_number(each[mode], digits) for each in times)])
    report.subheading(tr("By mode"))
    columns = [Column(tr("Mode"), text=True), Column(tr("Links")), Column(tr("Damaged"))]
    columns.append(Column(tr("Repairs"), network.settings.money_unit))
    report.table([*columns, *(Column(tr("Time {0}").format(name), unit) for name, _ in states)], rows)
    _note_stranded(report, states)


def _note_stranded(report: Report, states: Sequence[tuple[str, Outcome]]) -> None:
    if stranded := [f"‘{name}’" for name, outcome in states if outcome.status == "stranded"]:
        text = tr("Figures headed {0} count only the freight that can be delivered.")
        report.note(text.format(summary.join(stranded)))


def _add_full_links(report: Report, network: Network, outcome: Outcome, names: LinkNames) -> None:
    states, settings = outcome.links, network.settings
    full = [link for link, state in states.items() if state.capacity > 0 and (state.congestion or 0) >= FULL]
    # With freight stranded, the values would leave out what delivering it is worth.
    if not full or settings.capacity_rule == "soft" or outcome.status == "stranded":
        return
    full.sort(key=lambda link: -states[link].capacity_value)
    report.subheading(tr("Full links"))
    text = tr(
        "These links can take no more. The value is what carriers would save, in money and time, "
        "if the link admitted one more unit of freight."
    )
    report.paragraph(text, keep_with_next=True)
    shown = extract(report, full, tr("those where capacity is worth most"))
    digits = decimals_for(states[link].capacity for link in shown)
    cents = decimals_for(states[link].capacity_value for link in shown)
    columns = [*names.columns, Column(tr("Capacity for freight"), settings.volume_unit)]
    report.table(
        [*columns, Column(tr("Value of one more"), settings.money_unit)],
        (
            [*names.cells(link), format_number(state.capacity, digits), format_number(state.capacity_value, cents)]
            for link, state in ((link, states[link]) for link in shown)
        ),
    )


def _add_link_flows(report: Report, network: Network, solution: Solution, names: LinkNames) -> None:
    states, settings = _states(solution), network.settings
    before, after = solution.before.links, solution.recovered.links
    links = list(network.links)
    if ranked := len(links) > IN_OWN_ORDER:
        crumb = summary.NEGLIGIBLE * max(map(summary.freight, before.values()))
        links = [link for link in links if any(summary.freight(outcome.links[link]) > crumb for _, outcome in states)]
        links.sort(key=lambda link: (-round(_shift(before[link], after[link]), 3), -summary.freight(after[link])))
    report.subheading(tr("Link by link"))
    order = tr("those whose freight changes most") if len(states) > 1 else tr("the busiest")
    shown = extract(report, links, order)
    digits = decimals_for(state.flow for state in before.values())
    ticks = decimals_for(state.time for state in before.values())

    def pair(there: float | None, back: float | None, decimals: int) -> str:
        return "\n".join(format_number(value, decimals) for value in (there, back) if value is not None)

    def flow(state: LinkState) -> str:
        return tr("closed") if state.time is None else pair(state.flow, state.flow_back, digits)

    def rows() -> Iterator[list[str]]:
        for link in shown:
            state = after[link]
            use = state.congestion
            load = MISSING if use is None else Bar(format_percent(use if use > 0.005 else 0.0), use)
            time = pair(state.time, state.time_back, ticks) or MISSING
            yield [*names.cells(link), *(flow(outcome.links[link]) for _, outcome in states), time, load]

    columns = [*names.columns, *(Column(tr("Freight {0}").format(name), settings.volume_unit) for name, _ in states)]
    columns += Column(tr("Time {0}").format(states[-1][0]), settings.time_unit), Column(tr("Capacity in use"))
    notes = [tr("First come {0}.").format(order)] if ranked and len(shown) == len(links) else []
    if idle := len(network.links) - len(links):
        notes.append(tr("Links that carry no freight are left out: {0}.").format(format_number(idle)))
    if any(network.links[link].two_way for link in shown):
        notes.append(tr("On a two-way link (↔) the upper figure is from the first place to the second."))
    if any(network.links[link].background_flow for link in shown):
        notes.append(tr("Capacity in use includes other traffic."))
    report.paragraph(" ".join(notes), keep_with_next=True)
    report.table(columns, rows())
    _note_stranded(report, states)


def _shift(before: LinkState, after: LinkState) -> float:
    return abs(after.flow - before.flow) + abs((after.flow_back or 0.0) - (before.flow_back or 0.0))


def add_service(report: Report, network: Network, solution: Solution) -> None:
    states, settings, service = _states(solution), network.settings, solution.recovered.service
    short = dict.fromkeys(summary.short_destinations(solution.recovered))

    def change(node: str) -> float | None:
        """None where some freight is missing, since the rest can look quicker than the whole did."""
        before, after = solution.before.service[node].mean_time, service[node].mean_time
        return after / before - 1 if before and after is not None and node not in short else None

    report.heading(tr("Service by destination"))
    text = tr("The mean travel time of the freight that reaches each warehouse or port.")
    report.paragraph(f"{summary.shortfall(network, solution.recovered)} {text}" if short else text, True)
    others = [node for node in service if node not in short]
    if len(service) > IN_OWN_ORDER:
        others.sort(key=lambda node: (-round(change(node) or 0.0, 6), -service[node].demand))
    order = tr("the worst affected") if len(states) > 1 else tr("those with most demand")
    shown = extract(report, [*short, *others], order, max(MOST_ROWS, len(short)))
    digits = decimals_for(each.demand for each in service.values())
    ticks = decimals_for(each.mean_time for each in solution.before.service.values())
    cut_off = [set(summary.short_destinations(outcome)) for _, outcome in states]

    def time(node: str, outcome: Outcome, partly: set[str]) -> str:
        mean = outcome.service[node].mean_time
        return Alert(tr("cut off")) if mean is None else "* " * (node in partly) + format_number(mean, ticks)

    def row(node: str) -> list[str]:
        cells = [network.nodes[node].label, format_number(service[node].demand, digits)]
        if short:
            missing = service[node].shortfall
            lacking = Alert(format_number(missing, digits if missing >= 10**-digits else None))
            cells += format_number(service[node].delivered, digits), lacking if node in short else MISSING
        cells += (time(node, outcome, partly) for (_, outcome), partly in zip(states, cut_off, strict=True))
        if len(states) > 1:
            cells.append(MISSING if (share := change(node)) is None else summary.signed_percent(share))
        return cells

    volumes = [tr("Demand"), *([tr("Delivered"), tr("Shortfall")] if short else [])]
    columns = [Column(tr("Destination"), text=True), *(Column(title, settings.volume_unit) for title in volumes)]
    columns += (Column(tr("Time {0}").format(name), settings.time_unit) for name, _ in states)
    report.table([*columns, Column(tr("Change since before"))] if len(states) > 1 else columns, map(row, shown))
    if any(cut_off) and settings.capacity_rule == "hard":
        report.note(
            tr(
                "* Only part of the freight arrives. Where destinations share a bottleneck, "
                "the same total shortfall could be divided among them in other ways."
            )
        )
    elif any(cut_off):
        report.note(tr("* Only part of the freight arrives."))
