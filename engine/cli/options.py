"""Options that several commands share, each with the function that reads it."""

import argparse
import threading
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from engine.cli import console
from engine.formats.examples import EXAMPLES
from engine.language.text import join, listing, mark, tr
from engine.model import edits
from engine.model.errors import InputError
from engine.model.network import Network
from engine.model.project import Project
from engine.model.scenario import AIMS, BEHAVIOURS, METHODS, Scenario, Search

_SWARM_OPTIONS = (
    ("--particles", int, "plans in the swarm"),
    ("--iterations", int, "rounds of the swarm"),
    ("--own-pull", float, "c1, the pull towards a particle's own best plan"),
    ("--swarm-pull", float, "c2, the pull towards the swarm's best plan"),
    ("--first-inertia", float, "inertia in the first round"),
    ("--last-inertia", float, "inertia in the last round"),
    ("--first-speed", float, "first velocities are drawn between minus and plus this"),
)


def add_network_arguments(parser: argparse.ArgumentParser) -> None:
    examples = " or ".join(f"'{name}'" for name in EXAMPLES)
    parser.add_argument(
        "network",
        metavar="NETWORK",
        help=f"a folder of tables, a workbook, a .portmend project, a TNTP net file, or {examples}",
    )
    group = parser.add_argument_group("TNTP networks", "These default to the net file's own factors, or else to 0.")
    group.add_argument("--toll-weight", type=float, metavar="W", help="cost of one unit of toll")
    group.add_argument("--distance-weight", type=float, metavar="W", help="cost of one unit of length")


def load_project(args: argparse.Namespace) -> Project:
    from engine.formats.sources import load

    project = load(args.network, toll_weight=args.toll_weight, distance_weight=args.distance_weight)
    if (cost := getattr(args, "shortfall_cost", None)) is None:
        return project
    return edits.change_settings(project, shortfall_cost=cost)


def load_kernels(network: Network) -> None:
    """Load or compile the kernels ahead of the work, so that `seconds` counts computing only."""
    from engine.recovery.planning import warm_up

    notice = threading.Timer(4.0, console.note, [tr("Preparing the solver; the first start takes longest.")])
    notice.start()
    try:
        warm_up(network)
    finally:
        notice.cancel()


def is_project(args: argparse.Namespace) -> bool:
    """Whether the network comes with stored scenarios, to which the flags default."""
    return args.network in EXAMPLES or args.network.lower().endswith(".portmend")


def require_flags(args: argparse.Namespace, *names: str) -> None:
    """Tables hold no scenario, and a made-up default would give a plausible wrong answer."""
    if not is_project(args) and (missing := [f"--{name}" for name in names if getattr(args, name) is None]):
        raise InputError(
            tr(
                "{network} has no stored scenario to take values from; give {flags}.",
                network=args.network,
                flags=join(missing),
            )
        )


def add_aim_arguments(group: argparse._ActionsContainer, steps: bool = True) -> None:
    """`load_project` applies the shortfall cost. `steps` is for commands that search for plans."""
    group.add_argument(
        "--aim",
        type=str.lower,
        choices=AIMS,
        help="time: least transport time, delivery first; cost: least cost of haulage, time and unsent freight",
    )
    group.add_argument(
        "--shortfall-cost",
        type=float,
        metavar="W",
        help="for the cost aim: of a unit that is not sent, where its destination and trip have none of their own",
    )
    if steps:
        group.add_argument("--steps", type=int, metavar="N", help="repair in steps of 1/N: 1 whole, 4 quarters, 0 any")


def warn_if_unpriced(args: argparse.Namespace, aim: str) -> None:
    if args.shortfall_cost is not None and aim != "cost":
        console.warn(tr("--shortfall-cost has no effect under the time aim. Add --aim cost."))


def add_scenario_arguments(parser: argparse.ArgumentParser, steps: bool = True) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("scenario", "With a project, these default to its stored scenario.")
    group.add_argument("--scenario", metavar="NAME", help="another of the project's scenarios, by name or number")
    group.add_argument("--damage", type=Path, metavar="FILE", help="a table with the columns link and loss")
    group.add_argument(
        "--slowdown", type=float, metavar="X", help="how much damage slows a link: attack 3, earthquake 5, freeze 4"
    )
    group.add_argument(
        "--behaviour",
        type=str.lower,
        choices=BEHAVIOURS,
        help="so: carriers are coordinated; ue: carriers choose their own routes",
    )
    add_aim_arguments(group, steps)
    return group


def scenario_from(args: argparse.Namespace, project: Project) -> Scenario:
    """The stored scenario, changed by the flags."""
    from engine.formats.sources import load_damage

    scenario = project.scenario if args.scenario is None else _stored_scenario(project, args.scenario)
    if args.damage is not None:
        if scenario.pins:
            console.warn(
                tr("The pinned repairs of '{name}' belong to its own damage and are left out.", name=scenario.name)
            )
        damage = load_damage(args.damage, project.network)
        scenario = replace(
            scenario,
            name=args.damage.stem.strip() or tr("Damage"),
            losses=damage.losses,
            days=damage.days,
            pins={},
            plans={},
        )
    flags = {name: getattr(args, name, None) for name in ("slowdown", "budget", "behaviour", "aim", "steps")}
    return replace(scenario, **{name: value for name, value in flags.items() if value is not None})


def by_links(flag: str, pairs: Sequence[tuple[str, Any]], network: Network, scenario: Scenario) -> dict[str, Any]:
    """The values that a repeated flag gives to damaged links, each named by its id or its section's name."""
    if len(dict(pairs)) < len(set(pairs)):
        raise InputError(tr("{flag} gives one link two values. Keep one of them.", flag=flag))
    damaged = [network.links[key] for key, loss in scenario.losses.items() if loss > 0]
    meant = {
        name: [x.id for x in damaged if name == (x.id if name in network.links else x.section)] for name, _ in pairs
    }
    if idle := [name for name, links in meant.items() if not links]:
        text = mark("{flag} names links that are not among the damaged ones: {links}. Correct their ids.")
        raise InputError(tr(text, flag=flag, links=listing(idle)))
    return {link: value for name, value in pairs for link in meant[name]}


def _stored_scenario(project: Project, wanted: str) -> Scenario:
    numbered = {str(number): scenario for number, scenario in enumerate(project.scenarios, start=1)}
    folded = {scenario.name.casefold(): scenario for scenario in project.scenarios}
    exact = {scenario.name: scenario for scenario in project.scenarios}
    if found := exact.get(wanted) or folded.get(wanted.strip().casefold()) or numbered.get(wanted):
        return found
    names = [f"{number} '{scenario.name}'" for number, scenario in numbered.items()]
    raise InputError(
        tr(
            "There is no scenario '{name}'. Give the name or number of one of: {names}.",
            name=wanted,
            names=listing(names, 20),
        )
    )


def add_gap_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--gap", type=float, metavar="G", help="relative gap at which an assignment ends (1e-8)")


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("search")
    group.add_argument(
        "--method", type=str.lower, choices=METHODS, help="best (the default), or pso: the paper's swarm"
    )
    group.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same answer (0)")
    group.add_argument("--effort", type=float, metavar="X", help="multiplies the work that 'best' may do (1)")
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="then take the best plan so far")
    add_gap_argument(group)
    swarm = parser.add_argument_group("swarm")
    for flag, kind, meaning in _SWARM_OPTIONS:
        default = getattr(Search(), flag[2:].replace("-", "_"))
        swarm.add_argument(flag, type=kind, metavar="N" if kind is int else "X", help=f"{meaning} ({default:g})")


def search_from(args: argparse.Namespace, stored: Search) -> Search:
    flags = {field.name: getattr(args, field.name, None) for field in fields(Search)}
    return replace(stored, **{name: value for name, value in flags.items() if value is not None})
