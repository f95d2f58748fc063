"""Regenerate Tables 6 to 11 and Figures 7 to 12 of Gao and Liu (2022) with Portmend's engine.

    python -m scripts.reproduce_paper FOLDER

writes a CSV file for each table, a PNG for each figure, and all of them in paper.pdf. The columns headed "Paper"
hold the published figures (Sustainability 14(1):180, doi:10.3390/su14010180, CC BY 4.0); none of ours depends on them.
"""

import argparse
import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QApplication

from engine.cli import console
from engine.cli.study import print_findings
from engine.formats.atomic import replacing
from engine.formats.examples import load_example
from engine.formats.sheet import COMMA, Cell, write_csv
from engine.hazards.sampler import Sampler
from engine.model.results import Outcome
from engine.model.scenario import BEHAVIOURS, METHODS, Scenario, Search
from engine.model.study import Case, Design, Kind, Study
from engine.presentation.figures import Plot, Series
from engine.presentation.report import Block, Findings, Note, Report
from engine.presentation.studies.describe import describe
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.words import overall_name, strategy_name
from engine.presentation.tables import Column, Table
from engine.recovery.baselines import score_baselines
from engine.recovery.planning import solve
from engine.studies.runner import run_study
from engine.studies.setup import drawn_scenario
from engine.studies.statistics import Level
from gui.charts.study import StudyChart
from gui.report.headless import start_qt
from gui.report.pdf import lay_out

BUDGET = 4000.0
BUDGETS = (2000.0, 3000.0, 4000.0, 5000.0, 6000.0)
TABLE_6: dict[str, dict[str | None, tuple[float, float | None]]] = {  # None: over all hazards
    "so": {
        "attack": (0.9164, 54_213),
        "earthquake": (0.7761, 65_514),
        "freeze": (0.9244, 55_162),
        None: (0.8723, None),
    },
    "ue": {
        "attack": (0.9174, 54_635),
        "earthquake": (0.7787, 65_921),
        "freeze": (0.9249, 55_652),
        None: (0.8737, None),
    },
}
SETTLED_BY = 20  # iterations, as the paper reads its Figure 7
TABLE_7 = {6000.0: (53_741, 0.9370), 4000.0: (58_044, 0.8676), 2000.0: (68_564, 0.7345), 0.0: (None, 0.0)}
TABLE_8 = {
    "attack": (0.1027, 0.0665, 0.0221, 0.0206, 0.0027),
    "earthquake": (0.0374, 0.0075, 0.0062, 0.0038, 0.0017),
    "freeze": (0.1722, 0.0987, 0.0091, 0.0029, 0.0012),
}
TABLE_9 = {
    ("1", "so"): (52_518, 0.9589),
    ("1", "ue"): (53_126, 0.9565),
    ("2", "so"): (56_674, 0.8886),
    ("2", "ue"): (56_881, 0.8933),
}
TABLE_10_KEYS = ("so_higher", "ue_higher", "equal_resilience", "so_faster", "ue_faster", "equal_time")
TABLE_10 = {
    "attack": (0.22, 0.76, 0.0, 0.96, 0.0, 0.02),
    "earthquake": (0.11, 0.89, 0.0, 1.0, 0.0, 0.0),
    "freeze": (0.09, 0.79, 0.12, 1.0, 0.0, 0.0),
}
TABLE_11: dict[Any, tuple[float, float]] = {
    "recommended": (67_147, 0.7500),
    "single_level_time": (87_636, 0.5746),
    "single_level_flow": (119_700, 0.4207),
}
_OUTCOME_COLUMNS = [
    Column("repairs", "Repairs"),
    Column("total_time", "Total time", "amount"),
    Column("paper_time", "Paper's time", "amount"),
    Column("resilience", "Resilience", "ratio"),
    Column("paper_resilience", "Paper's resilience", "ratio"),
    Column("generalised_cost", "Carriers' cost", "amount"),
]


class Reproduction:
    def __init__(self, scenarios: int, table_6_scenarios: int, search: Search) -> None:
        self._project = load_example()
        self._network = self._project.network
        self._samplers = {hazard.name: Sampler(self._network, hazard) for hazard in self._project.hazards}
        self._scenarios, self._table_6_scenarios, self._search = scenarios, table_6_scenarios, search
        self._done: list[Study] = []

    def parts(self) -> Iterator[Findings]:
        """Each part's `answer` states what it was computed from."""
        yield self._table_6()
        yield self._table_7()
        yield from self._budgets()
        yield self._table_9()
        yield self._table_10()
        yield self._table_11()
        yield self._figure_7()
        yield from self._earthquakes()

    def _study(self, kind: Kind, **settings: Any) -> tuple[StudyResults, Findings]:
        design = Design(
            kind, **{"budgets": (BUDGET,), "scenarios": self._scenarios, "search": self._search, **settings}
        )
        with console.ProgressLine() as line:
            study = run_study(
                self._project, design, self._done, lambda at: line.show(f"{kind}: {at.done} of {at.total}")
            )
        self._done.append(study)
        results = StudyResults(study, self._project)
        findings = describe(results)
        for warning in findings.warnings:
            console.warn(warning)
        return results, findings

    def _main_study(self, method: Any) -> tuple[StudyResults, Findings]:
        return self._study("behaviour", scenarios=self._table_6_scenarios, search=replace(self._search, method=method))

    def _draws(self, scenarios: int = 0) -> str:
        return f"{scenarios or self._scenarios:,} scenarios a hazard, seed {self._search.seed}"

    def _table_6(self) -> Findings:
        levels: dict[tuple[str, str | None, str], Level] = {}
        for method in METHODS:
            results, _ = self._main_study(method)
            levels |= {(method, g.hazard, BEHAVIOURS[at]): level for (g, at), level in results.levels.items()}
        rows: list[list[Cell]] = []
        for behaviour, printed in TABLE_6.items():
            for hazard, (resilience, time) in printed.items():
                pso, best = (levels[method, hazard, behaviour] for method in ("pso", "best"))
                margin = pso.interval and pso.interval[1] - pso.resilience
                figures = (
                    resilience,
                    pso.resilience,
                    margin,
                    best.resilience,
                    time,
                    pso.mean_total_time,
                    best.mean_total_time,
                )
                rows.append([hazard or overall_name(), behaviour.upper(), *figures, best.stranded_share])
        columns = [Column("hazard", "Hazard"), Column("behaviour", "Carriers")]
        columns += [Column("", title, "ratio") for title in ("Paper", "pso", "± (95 %)", "best")]
        columns += [Column("", f"Mean time, {whose}", "amount") for whose in ("paper", "pso", "best")]
        table = Table("table-6", "Table 6: resilience levels", [*columns, Column("", "Stranded", "share")], rows)
        return Findings(f"Budget 4,000; {self._draws(self._table_6_scenarios)}.", [table])

    def _table_7(self) -> Findings:
        attack = Scenario(losses=dict.fromkeys(("6", "14", "16"), 1.0))
        rows = [
            [budget, *_cells(self._solve(replace(attack, budget=budget)), printed)]
            for budget, printed in TABLE_7.items()
        ]
        table = Table("table-7", "Table 7: one attack", [Column("budget", "Budget", "amount"), *_OUTCOME_COLUMNS], rows)
        return Findings("Links 6, 14 and 16 destroyed; SO.", [table])

    def _budgets(self) -> Iterator[Findings]:
        results, gains = self._study("gain", budgets=BUDGETS)
        hazards = [group for group in results.groups if group.hazard]
        rows: list[list[Cell]] = [
            [
                group.hazard,
                budget,
                level.resilience,
                level.stranded_share,
                level.variance,
                TABLE_8[results.name(group)][at],
            ]
            for group in hazards
            for at, budget in enumerate(BUDGETS)
            for level in [results.levels[group, at + 1]]
        ]
        columns = [Column("hazard", "Hazard"), Column("budget", "Budget", "amount"), Column("", "Resilience", "ratio")]
        columns += [Column("", "Stranded", "share"), Column("", "Variance", "variance")]
        columns.append(Column("", "Paper's variance", "variance"))
        yield Findings(f"SO; {self._draws()}.", [Table("table-8", "Table 8: variance by budget", columns, rows)])
        plots = [
            replace(plot, title=f"Figure 8{letter}: gain over no repair, {group.hazard}")
            for letter, group, plot in zip("abc", hazards, gains.plots[1:], strict=True)
        ]
        yield Findings(
            f"SO; {self._draws()}.", [replace(gains.tables[0], key="figure-8", title="Figure 8, as a table")], plots
        )
        _, curve = self._study("budget", budgets=BUDGETS)
        needed = replace(curve.tables[0], key="figure-9", title="Figure 9, read backwards")
        yield Findings(
            f"SO; {self._draws()}.", [needed], [replace(curve.plots[0], title="Figure 9: resilience against budget")]
        )

    def _table_9(self) -> Findings:
        scenarios = {"1": self._stored("Table 9, scenario 1"), "2": self._stored("Table 9, scenario 2")}
        outcomes = {
            (number, behaviour): self._solve(replace(scenario, behaviour=behaviour))
            for number, scenario in scenarios.items()
            for behaviour in BEHAVIOURS
        }
        rows = [[key[0], key[1].upper(), *_cells(outcome, TABLE_9[key])] for key, outcome in outcomes.items()]
        columns = [Column("scenario", "Scenario"), Column("behaviour", "Carriers"), *_OUTCOME_COLUMNS]
        flows = _flows("table-9", {f"Scenario {key[0]}, {key[1].upper()}": each for key, each in outcomes.items()})
        losses = _shares(scenarios["2"].losses)
        stated = f"The paper prints no losses for scenario 2; these are the middles of its ranges: {losses}."
        return Findings(stated, [Table("table-9", "Table 9: SO against UE in two scenarios", columns, rows), flows])

    def _table_10(self) -> Findings:
        tables = {method: self._main_study(method)[1].tables[0] for method in ("pso", "best")}
        ours = tables["best"].columns
        places = [[column.key for column in ours].index(key) for key in TABLE_10_KEYS]
        rows: list[list[Cell]] = []
        for row, (hazard, printed) in enumerate(TABLE_10.items()):
            rows.append([hazard, "Paper", *printed])
            rows += [[hazard, method, *(each.rows[row][place] for place in places)] for method, each in tables.items()]
        columns = [ours[0], Column("source", "Source"), *(ours[place] for place in places)]
        table = Table("table-10", "Table 10: SO against UE in all scenarios", columns, rows)
        return Findings(f"Budget 4,000; {self._draws(self._table_6_scenarios)}.", [table])

    def _table_11(self) -> Findings:
        quakes = (self._drawn("earthquake", index, "so") for index in count())
        quake = next(scenario for scenario in quakes if "16" in scenario.losses)
        outcomes: dict[Any, Outcome] = {"recommended": self._solve(quake), **score_baselines(self._network, quake)}
        rows = [[strategy_name(kind), *_cells(outcomes[kind], printed)] for kind, printed in TABLE_11.items()]
        table = Table(
            "table-11", "Table 11: against the single-level models", [Column("", "Plan"), *_OUTCOME_COLUMNS], rows
        )
        flows = _flows("table-11", {strategy_name(kind): outcomes[kind] for kind in TABLE_11})
        stated = f"The paper prints no losses. Ours are the first draw with link 16 at the epicentre ({quake.name}"
        return Findings(f"{stated}, seed {self._search.seed}): {_shares(quake.losses)}.", [table, flows])

    def _figure_7(self) -> Findings:
        series: list[Series] = []
        for hazard in self._samplers:
            for behaviour in BEHAVIOURS:
                best = self._swarm(hazard, 0, behaviour)
                series.append(
                    Series(f"{hazard}, {behaviour.upper()}", list(best), list(best.values()), (), len(series))
                )
        plot = Plot("Figure 7: convergence of the swarm", "lines", "Iteration", "Best total time", series)
        runs = [self._swarm(hazard, index, "so") for hazard in self._samplers for index in range(self._scenarios)]
        settled = [run[SETTLED_BY] <= 1.001 * run[max(run)] for run in runs if SETTLED_BY in run]
        stated = (
            f"The first scenario of each hazard; budget 4,000. With SO and {self._draws()}, {sum(settled)} of "
            f"{len(settled)} swarms are within 0.1 % of their last value by iteration {SETTLED_BY}."
        )
        return Findings(stated, plots=[plot])

    def _swarm(self, hazard: str, index: int, behaviour: Any) -> dict[int, float]:
        """The best total time by iteration."""
        search = replace(self._search, method="pso", seed=self._samplers[hazard].search_seed(self._search.seed, index))
        history = solve(self._network, self._drawn(hazard, index, behaviour), search).history
        return {step.iteration: step.best or math.nan for step in history}

    def _earthquakes(self) -> Iterator[Findings]:
        growths = tuple(step / 10 for step in range(6))
        budgets = tuple(map(float, range(4000, 8001, 1000)))
        studies: tuple[tuple[int, str, Kind, dict[str, Any]], ...] = (
            (10, "each earthquake, by way of planning", "baselines", {}),
            (11, "resilience against demand", "growth", {"growths": growths, "target": 0.77}),
            (
                12,
                "resilience against budget, with 30 % more demand",
                "growth",
                {"growths": (0, 0.3), "budgets": budgets, "target": 0.77},
            ),
        )
        for number, title, kind, settings in studies:
            _, findings = self._study(kind, hazards=("earthquake",), **settings)
            table = replace(findings.tables[0], key=f"figure-{number}", title=f"Figure {number}, as a table")
            plot = replace(findings.plots[-1], title=f"Figure {number}: {title}")
            yield Findings(f"Earthquakes; SO; {self._draws()}.", [table], [plot])

    def _stored(self, name: str) -> Scenario:
        return next(scenario for scenario in self._project.scenarios if scenario.name.startswith(name))

    def _drawn(self, hazard: str, index: int, behaviour: Any) -> Scenario:
        return drawn_scenario(self._samplers[hazard], Design(search=self._search), index, Case(BUDGET, behaviour))

    def _solve(self, scenario: Scenario) -> Outcome:
        return solve(self._network, scenario, self._search).recovered


def _cells(outcome: Outcome, printed: tuple[float | None, float]) -> list[Cell]:
    time, resilience = printed
    return [_shares(outcome.plan), outcome.total_time, time, outcome.resilience, resilience, outcome.generalised_cost]


def _shares(values: Any) -> str:
    return ", ".join(f"{link}: {values[link]:.3g}" for link in sorted(values, key=int)) or "none"


def _flows(key: str, outcomes: dict[str, Outcome]) -> Table:
    links = next(iter(outcomes.values())).links
    rows: list[list[Cell]] = [[link, *(round(each.links[link].flow) for each in outcomes.values())] for link in links]
    columns = [Column("link", "Link"), *(Column("", name, "count") for name in outcomes)]
    return Table(f"{key}-flows", f"{key.capitalize().replace('-', ' ')}: containers on each link", columns, rows)


def write(parts: list[Findings], folder: Path) -> None:
    blocks: list[Block] = []
    for part in parts:
        for plot in part.plots:
            blocks.append(plot)
            chart = StudyChart()
            chart.show_plot(plot)
            chart.resize(640, 340)
            chart.show()
            chart.grab()  # an axis learns its width by being drawn
            QApplication.processEvents()
            with replacing(folder / f"{plot.title.partition(':')[0].lower().replace(' ', '-')}.png") as draft:
                chart.grab().save(str(draft))
            chart.close()
        for table in part.tables:
            blocks.append(table.without({"scenarios"}))  # the note below gives their number
            write_csv(table.sheet(), folder / f"{table.key}.csv", COMMA)
        blocks.append(Note(part.answer))
    report = Report("Reproduction", "Tables 6 to 11 and Figures 7 to 12", "After Gao and Liu (2022), CC BY 4.0", blocks)
    lay_out(load_example(), report).write(folder / "paper.pdf")


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--scenarios", type=int, default=100, help="of each hazard (100, as in the paper)")
    parser.add_argument("--table-6-scenarios", type=int, help="for Tables 6 and 10 (ten times as many)")
    parser.add_argument(
        "--method", choices=METHODS, default="best", help="Tables 6 and 10 have both; Figure 7 is pso's"
    )
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(arguments)
    console.prepare_streams()
    start_qt()
    args.folder.mkdir(parents=True, exist_ok=True)
    parts = []
    for part in Reproduction(
        args.scenarios, args.table_6_scenarios or 10 * args.scenarios, Search(args.method, args.seed)
    ).parts():
        console.say()
        print_findings(part)
        parts.append(part)
    write(parts, args.folder)
    console.note(f"Wrote {args.folder}")


if __name__ == "__main__":
    main(sys.argv[1:])
