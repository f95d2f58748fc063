"""The plan's repairs as a table: by section for people, and by link for files."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from engine.language.text import join, tr, trn
from engine.model.network import Network
from engine.model.results import Effect, Outcome, Solution
from engine.model.scenario import Plan
from engine.presentation.plans.states import by_link, daily, daily_unit
from engine.presentation.plans.traffic import freight
from engine.presentation.tables import FILES, PAGES, PEOPLE, Column, Entry, Field, Marked, Output, Table, format_value
from engine.presentation.words import NEGLIGIBLE, isolated, link_name, link_title, mode_name, total_time_unit


@dataclass(frozen=True, slots=True)
class Repair:
    """One decision: a damaged link, or the damaged links of one section."""

    links: tuple[str, ...]
    section: str  # empty for a link on its own
    loss: float  # of its worst link
    level: float
    price: float  # of repairing all of the damage
    spent: float

    @property
    def key(self) -> str:
        return self.links[0]

    def name(self, network: Network) -> str:
        """For a sentence, where a name with commas needs quotes."""
        name = isolated(self.section) if self.section else link_name(network, self.key)
        return tr("‘{name}’", name=name) if "," in name else name

    def title(self, network: Network) -> str:
        """For a table."""
        if not self.section:
            return link_title(network, self.key)
        if len(self.links) == 1:
            return isolated(self.section)
        return trn("{name} ({count} link)", "{name} ({count} links)", len(self.links), name=isolated(self.section))


def repairs_of(network: Network, losses: Mapping[str, float], plan: Plan, by_section: bool = True) -> list[Repair]:
    """The dearest first; then what is left as it is, the worst hit first. Links that are gone count as free."""
    groups: dict[tuple[str, str], list[str]] = {}
    prices = {}
    for key in (key for key, loss in losses.items() if loss > 0):
        link = network.links.get(key)
        section = link.section if link and by_section else ""
        groups.setdefault((section, "" if section else key), []).append(key)
        prices[key] = losses[key] * ((link and link.repair_cost) or 0.0)
    repairs = []
    for (section, _), links in groups.items():
        price, spent = sum(map(prices.__getitem__, links)), sum(prices[key] * plan.get(key, 0.0) for key in links)
        levels = {plan.get(key, 0.0) for key in links}
        level = spent / price if len(levels) > 1 and price else max(levels)  # an own plan may treat them unequally
        repairs.append(Repair(tuple(links), section, max(map(losses.__getitem__, links)), level, price, spent))
    return sorted(repairs, key=lambda repair: (-repair.spent, -repair.level, -repair.loss))


def repairs_in(network: Network, outcome: Outcome, by_section: bool = True) -> list[Repair]:
    """With the money as the outcome has it, which an edit of the network since then does not change."""
    states = outcome.links
    losses = {key: state.loss for key, state in states.items() if state.loss > 0}
    found = repairs_of(network, losses, outcome.plan, by_section)
    return [replace(repair, spent=sum(states[key].spent for key in repair.links)) for repair in found]


def named(network: Network, repairs: Sequence[Repair], most: int = 3) -> str:
    names = [repair.name(network) for repair in repairs[: most + (len(repairs) == most + 1)]]
    if others := len(repairs) - len(names):
        names.append(trn("{count} other", "{count} others", others))
    return join(names)


def payback_days(network: Network, solution: Solution, repair: Repair) -> float | None:
    """Of one repair, given all the others. Infinite if dropping it would lose nothing; None if that is not known."""
    effect, total = _dropped(solution, repair), solution.recovered.total_cost
    if effect is None or effect.total_cost is None or total is None:
        return None
    saved = effect.total_cost - total
    return repair.spent / saved * network.settings.period_days if saved > 1e-9 * total else float("inf")


def heading(network: Network) -> str:
    return tr("Section or link") if any(link.section for link in network.links.values()) else tr("Link")


def chosen_fields(network: Network, pins: Collection[str]) -> list[Field[Repair]]:
    """What a plan says by itself, before any traffic is worked out."""
    money = network.settings.money_unit

    def level(repair: Repair) -> Entry:
        if not any(key in pins for key in repair.links):
            return repair.level
        return Marked(repair.level, tr("{what}, pinned", what=format_value(repair.level, "share")))

    def of_link(name: str, repair: Repair) -> str:
        return str(getattr(network.links[repair.key], name))

    lost = Column("loss", tr("Capacity lost"), "share")
    hint = tr("The share of the damage that is put right.")
    return [
        Field(Column("link", tr("Link")), lambda repair: repair.key, FILES),
        Field(Column("link", heading(network)), lambda repair: repair.title(network), PEOPLE),
        Field(lost, lambda repair: repair.loss, PAGES),
        Field(Column("repair", tr("Repair"), "share", hint, bar=True), level),
        Field(Column("name", tr("Name")), partial(of_link, "name"), FILES),
        Field(Column("from", tr("From")), partial(of_link, "start"), FILES),
        Field(Column("to", tr("To")), partial(of_link, "end"), FILES),
        Field(Column("mode", tr("Mode")), partial(of_link, "mode"), FILES),
        Field(lost, lambda repair: repair.loss, FILES),
        Field(Column("spent", tr("Cost"), "amount", unit=money), lambda repair: repair.spent),
        Field(Column("pinned", tr("Pinned")), lambda repair: repair.key in pins, FILES),
    ]


def repair_table(network: Network, solution: Solution, repairs: Sequence[Repair], output: Output) -> Table:
    """In a file its rows are links, and its first two columns make it a plan table."""
    outcome, volume = solution.recovered, network.settings.volume_unit
    states = outcome.links
    carried = tr("With the plan, in both directions together.")
    if any(repair.section for repair in repairs):
        carried = tr("With the plan, in both directions together, on the busiest link of a section.")
    fields = [
        *chosen_fields(network, by_link(network, solution.scenario, solution.scenario.pins)),
        Field(Column("flow", tr("Flow"), "amount", unit=volume), lambda each: states[each.key].flow, FILES),
        Field(Column("flow_back", tr("Back"), "amount", unit=volume), lambda each: states[each.key].flow_back, FILES),
        Field(Column("freight", tr("Freight"), "amount", carried, volume), partial(_freight, outcome), PAGES),
    ]
    if solution.explanation and solution.explanation.without:
        fields += _worth_fields(network, solution)
    if any(network.links[key].section for key in solution.scenario.losses if key in network.links):
        fields.append(Field(Column("section", tr("Section")), lambda each: network.links[each.key].section, FILES))
    table = Table.of("plan", tr("Plan"), fields, repairs, output)
    return replace(table, links=[repair.key for repair in repairs])


def _worth_fields(network: Network, solution: Solution) -> list[Field[Repair]]:
    outcome, money, time = solution.recovered, network.settings.money_unit, total_time_unit(network)

    def added(name: str, repair: Repair) -> float | None:
        then, now = getattr(_dropped(solution, repair), name, None), getattr(outcome, name)
        return None if then is None or now is None else then - now if abs(then - now) > 1e-9 * now else 0.0

    def delivered(repair: Repair) -> float | None:
        return effect.delivered_share if (effect := _dropped(solution, repair)) else None

    def time_lost(repair: Repair) -> Entry:
        if (share := delivered(repair)) is None:
            return None
        if (lost := outcome.delivered_share - share) <= NEGLIGIBLE:
            return added("delivered_time", repair)
        return Marked(None, tr("strands {share}", share=format_value(lost, "share")), rank=lost)

    def payback(repair: Repair) -> Entry:
        if (days := payback_days(network, solution, repair)) == float("inf"):
            return Marked(None, tr("never"))
        if days is None:
            return None
        decimals = 0 if days >= 10 else 1
        shown = math.ceil(days * 10**decimals - 1e-6) / 10**decimals  # up, like the payback of the whole plan
        return Marked(days, format_value(shown, "amount", decimals))

    dropped = tr("If dropped")
    fields = [
        Field(Column("time_lost_if_dropped", dropped, "amount", unit=time), partial(added, "total_time"), FILES),
        Field(Column("delivered_if_dropped", dropped, "share"), delivered, FILES),
    ]
    if outcome.aim == "time":
        hint = tr("The transport time lost, or the share of all freight stranded, if only this repair is left out.")
        return [*fields, Field(Column("worth", dropped, "difference", hint, time), time_lost, PEOPLE)]
    hint = tr("What is lost if only this repair is left out. Repairs depend on each other, so these do not add up.")
    worth = Column("worth", tr("Wins back"), "amount", hint, daily_unit(network))
    return [
        *fields,
        Field(Column("cost_if_dropped", dropped, "amount", unit=money), partial(added, "total_cost"), FILES),
        Field(worth, lambda repair: daily(network, added("total_cost", repair)), PEOPLE),
        Field(Column("payback", tr("Payback"), "amount", unit=tr("days")), payback, PEOPLE),
    ]


def unrepaired_table(network: Network, solution: Solution, repairs: Iterable[Repair]) -> Table:
    """Those that used to carry most come first."""
    settings, outcome, pins = (
        network.settings,
        solution.recovered,
        by_link(network, solution.scenario, solution.scenario.pins),
    )
    usual = partial(_freight, solution.before)

    def title(repair: Repair) -> str:
        return tr("{what}, pinned", what=repair.title(network)) if repair.key in pins else repair.title(network)

    def now(repair: Repair) -> Entry:
        closed = any(outcome.links[key].time is None for key in repair.links)
        return Marked(None, tr("closed")) if closed else _freight(outcome, repair)

    fields: list[Field[Repair]] = [Field(Column("link", heading(network)), title)]
    if len({link.mode for link in network.links.values()}) > 1:
        fields.append(Field(Column("mode", tr("Mode")), lambda repair: mode_name(network.links[repair.key].mode)))
    fields += [
        Field(Column("loss", tr("Capacity lost"), "share"), lambda repair: repair.loss),
        Field(Column("price", tr("Full repair"), "amount", unit=settings.money_unit), lambda repair: repair.price),
        Field(Column("before", tr("Freight before"), "amount", unit=settings.volume_unit), usual),
        Field(Column("now", tr("Freight now"), "amount", unit=settings.volume_unit), now),
    ]
    return Table.of("unrepaired", tr("Damage that is left as it is"), fields, sorted(repairs, key=lambda r: -usual(r)))


def _dropped(solution: Solution, repair: Repair) -> Effect | None:
    return solution.explanation.without.get(repair.key) if solution.explanation else None


def _freight(outcome: Outcome, repair: Repair) -> float:
    return max(freight(outcome.links[key]) for key in repair.links)
