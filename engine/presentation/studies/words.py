"""The names of studies, of their cases and of their stages."""

from typing import Literal

from engine.language.numbers import format_number
from engine.language.text import tr
from engine.model.network import Network
from engine.model.scenario import Aim, Behaviour
from engine.model.study import Design, Kind, Strategy
from engine.presentation.tables import format_value
from engine.presentation.words import baseline_name, money
from engine.studies.progress import StudyProgress

Topic = Kind | Literal["protection"]


def study_title(kind: Topic) -> str:
    return {
        "level": tr("Resilience level"),
        "gain": tr("Gain over no repair"),
        "budget": tr("Budget needed"),
        "behaviour": tr("Carriers' behaviour"),
        "baselines": tr("Plan against baselines"),
        "growth": tr("Demand growth"),
        "links": tr("Critical links"),
        "protection": tr("Protection before the disaster"),
    }[kind]


def study_question(kind: Topic) -> str:
    return {
        "level": tr("How much service does the network keep after a disaster, once the budget is spent on repairs?"),
        "gain": tr("How much better off is the network with repairs than without?"),
        "budget": tr("How does resilience grow with the budget, and how much money does a target take?"),
        "behaviour": tr("Does it matter whether carriers are coordinated or choose their own routes?"),
        "baselines": tr("Is a plan that foresees the carriers' reaction better than simpler ways to spend the money?"),
        "growth": tr("How does resilience change as demand grows, and which budget would keep it up?"),
        "links": tr("Which links hurt most when lost, and which take the repair money?"),
        "protection": tr("Which links should be strengthened before a disaster, and does it pay?"),
    }[kind]


def overall_name() -> str:
    return tr("All hazards")


def strategy_name(strategy: Strategy, aim: Aim = "time") -> str:
    return tr("Two-level plan") if strategy == "recommended" else baseline_name(strategy, aim)


def carriers_name(behaviour: Behaviour) -> str:
    """Short enough for a cell or a legend."""
    return tr("Coordinated") if behaviour == "so" else tr("Own routes")


def case_name(design: Design, at: int, network: Network) -> str:
    """What tells this case from the others of its study."""
    case = design.cases[at]
    if case.strategy != "recommended" or design.kind == "baselines":
        return strategy_name(case.strategy, design.aim)
    if design.kind == "behaviour":
        return carriers_name(case.behaviour)
    if case.growth:
        growth = format_value(case.growth, "change")
        return tr("Budget {budget}, demand {growth}", budget=money(network, case.budget), growth=growth)
    return tr("Budget {budget}", budget=money(network, case.budget))


def demand_name(growth: float) -> str:
    if not growth:
        return tr("today's demand")
    share = format_value(abs(growth), "share")
    return tr("{share} more demand", share=share) if growth > 0 else tr("{share} less demand", share=share)


def progress_text(progress: StudyProgress) -> str:
    counts = {"done": progress.done, "total": progress.total}
    stage = {
        "links": tr("{done} of {total} links", **counts),
        "scenarios": tr("{done} of {total} scenarios", **counts),
        "target": tr("Narrowing down the budget"),
        "lists": tr("Choosing and scoring lists: step {done} of {total}", **counts),
    }[progress.stage]
    if (seconds := progress.seconds_left) is None:
        return stage
    if seconds < 90:
        return tr("{stage}, about {seconds} s left", stage=stage, seconds=format_number(max(1, seconds), 0))
    if seconds < 5400:
        return tr("{stage}, about {minutes} min left", stage=stage, minutes=format_number(seconds / 60, 0))
    return tr("{stage}, about {hours} h left", stage=stage, hours=format_number(seconds / 3600, 1))
