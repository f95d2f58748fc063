"""The report of a study: the answer with its chart and table, then the rest, the hazards, and how to repeat it."""

import textwrap
from dataclasses import fields, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from engine.language.numbers import format_number, format_percent
from engine.model.errors import InputError
from engine.model.network import MODES
from engine.model.project import Project
from engine.model.scenario import Search
from engine.model.study import Design, Study
from engine.studies.findings.describe import scenario_table
from engine.studies.findings.levels import case_columns
from engine.studies.findings.parts import OVERALL, Plot, Table
from engine.studies.statistics import shares_of
from gui import summary
from gui.canvas.render import paint_map
from gui.canvas.styles import MapStyle, plan_style
from gui.charts.base import paint_chart
from gui.charts.study import StudyChart
from gui.panels.studies import wording
from gui.panels.studies.digest import Digest, digest_of
from gui.panels.studies.scenario_strip import link_style
from gui.report.old_pages import Column, Report, Strong
from gui.report.text import tr

MOST_LINKS = 25  # in the ranking; the CSV holds them all
HARDEST = 10
_TALLEST_MAP = 500
_CHART_HEIGHT, _MAP_HEIGHT, _NAME_PIXELS, _COMMAND_WIDTH = 270, 360, 320, 80


def write_study_report(project: Project, study: Study, path: Path) -> None:
    study_report(project, study).write(path)


def study_report(project: Project, study: Study) -> Report:
    """Raises InputError if the study is outdated."""
    digest, kind = digest_of(project, study), study.design.kind
    if not digest.current:
        raise InputError(tr("The study is outdated, because the network or a hazard has changed. Run it again."))
    findings = digest.findings
    report = Report(tr("Resilience study"), wording.title(kind), project.title)
    report.lead(findings.answer)
    for warning in findings.warnings:
        report.callout(f"{tr('Warning:')} {warning}", "warning")
    report.paragraph(_scope(digest))
    for plot in findings.plots[:1]:
        add_plot(report, project, plot)
    report.note(
        tr(
            "A scenario's resilience is total transport time before the disaster divided by total transport time after "
            "repair: 1 when service is as good as before, and 0 while any freight is stranded. A resilience level is "
            "the mean over scenarios. Its 95 % interval covers the chance in drawing them, and no error in the inputs."
        )
    )
    for table in sorted(findings.tables, key=lambda table: table.key != "needed"):
        add_table(report, _without_stated(table, digest))
    for number, plot in enumerate(findings.plots[1:]):
        if plot.link_values:
            report.page_break()  # a map and its ranking fill a page
        if not number:
            report.heading(tr("More charts"))
        add_plot(report, project, plot)
    _add_hardest(report, project, digest)
    _add_hazards(report, project, digest)
    _add_repetition(report, project, study)
    return report


def add_plot(report: Report, project: Project, plot: Plot) -> None:
    chart = StudyChart()
    chart.show_plot(plot, _NAME_PIXELS)
    report.subheading(plot.title)
    if plot.link_values:
        _add_map(report, project, link_style(project.network, plot), _CHART_HEIGHT)  # to share a page with the chart
    report.widget_figure(lambda painter, rect: paint_chart(painter, rect, chart), _CHART_HEIGHT)
    chart.deleteLater()


def add_table(report: Report, table: Table) -> None:
    shown = replace(table, rows=table.rows[:MOST_LINKS]) if table.links else table
    report.subheading(table.title)
    report.table(
        [Column(column.title, column.unit, column.style == "text") for column in table.columns],
        [list(map(Strong, row)) if row[0] == OVERALL else row for row in wording.cell_texts(shown)],
    )
    if len(shown.rows) < len(table.rows):
        note = tr("The first {0} of {1} links. The CSV export holds them all.")
        report.note(note.format(format_number(len(shown.rows)), format_number(len(table.rows))))
    titles: dict[str, list[str]] = {}
    for column in table.columns:
        titles.setdefault(column.hint, []).append(column.title)
    report.note(" ".join(f"{', '.join(names)}: {_sentence(hint)}" for hint, names in titles.items() if hint))


def _without_stated(table: Table, digest: Digest) -> Table:
    """The page is narrow, so the columns go that only repeat the sentence on the study's scope."""
    study = digest.study
    stated = {"budget"} if len({case.budget for case in study.design.cases}) == 1 else set()
    if all(len(sample.trials) == study.design.scenarios for sample in study.samples):
        stated.add("scenarios")
    return table.without(stated)


def _sentence(hint: str) -> str:
    return f"{hint[0].lower()}{hint[1:]}."


def _add_map(report: Report, project: Project, style: MapStyle, height: float = _MAP_HEIGHT) -> None:
    if any(node.position for node in project.network.nodes.values()):
        report.figure(partial(_paint_map, project, style), height, stretch=_TALLEST_MAP - height, framed=True)


def _paint_map(project: Project, style: MapStyle, painter: QPainter, rect: QRectF) -> None:
    paint_map(painter, rect, project, style)


def _scope(digest: Digest) -> str:
    design = digest.study.design
    hazards = summary.join([summary.isolated(hazard) for hazard in digest.samplers])
    text = (
        tr("The study draws {0} scenarios of {1}.")
        if len(digest.samplers) == 1
        else tr("The study draws {0} scenarios each of {1}.")
    )
    carriers = "" if design.kind == "behaviour" else f" {summary.behaviour_name(design.behaviour)}."
    budget = tr(" The budget is {0}.").format(summary.money(digest.reading.network, design.budgets[0]))
    return text.format(format_number(design.scenarios), hazards) + budget * (len(design.budgets) == 1) + carriers


def _add_hardest(report: Report, project: Project, digest: Digest) -> None:
    if (hardest := digest.hardest) is None:
        return
    table = scenario_table(digest.reading, digest.hardest_places(HARDEST))
    case = wording.case_text(digest.study.design, hardest.case, project.network)
    table = table.without({column.key for column in case_columns(digest.reading)})
    report.heading(tr("The hardest scenarios"))
    add_table(report, replace(table, title=tr("Those with the least resilience, {0}").format(case)))
    scenario = digest.scenario(hardest)
    report.subheading(tr("The hardest: {0}").format(scenario.name))
    _add_map(report, project, plan_style(project.network, scenario.losses, *scenario.plans.values()))


def _add_hazards(report: Report, project: Project, digest: Digest) -> None:
    report.heading(tr("Hazards"))
    if not project.hazards:
        report.callout(tr("These are the program's starting hazards. They are not fitted to local risks."), "warning")
    rows = []
    for sampler, share in zip(digest.samplers.values(), shares_of(digest.study.samples), strict=True):
        hazard = sampler.hazard
        total = sum(variant.weight for variant in hazard.variants)
        modes = tr("all") if set(hazard.modes) == set(MODES) else ", ".join(map(wording.mode_name, hazard.modes))
        first = [Strong(hazard.name), format_percent(share), format_number(hazard.slowdown), modes]
        for number, variant in enumerate(each for each in hazard.variants if each.weight):
            text = wording.variant_text(variant, project.network, 20)
            rows.append([*([""] * 4 if number else first), format_percent(variant.weight / total), text])
    columns = [Column(tr("Hazard"), text=True), Column(tr("Share of all")), Column(tr("Slowdown"))]
    columns += [Column(tr("Modes"), text=True), Column(tr("Share of its scenarios")), Column(tr("Variant"), text=True)]
    report.table(columns, rows)
    report.note(tr("Each link's loss is drawn evenly from its range. Around an epicentre it falls with distance."))


def _add_repetition(report: Report, project: Project, study: Study) -> None:
    network, search = project.network, study.design.search
    size = tr("{0} nodes and {1} links; {2} capacities").format(
        format_number(len(network.nodes)), format_number(len(network.links)), network.settings.capacity_rule
    )
    facts = [
        (tr("Program"), f"Portmend {study.version}"),
        (tr("Model"), "Gao and Liu (2022), Sustainability 14(1):180, doi:10.3390/su14010180"),
        (tr("Network"), size),
        (tr("Method"), search.method),
        (tr("Seed"), str(search.seed)),
        (tr("Fingerprint of the inputs"), study.fingerprint),
        (tr("Command"), _command(study.design)),
    ]
    report.heading(tr("Repeating this study"))
    report.facts([*facts, (tr("Data"), project.credit)] if project.credit else facts)


def _command(design: Design) -> str:
    flags: dict[str, tuple[object, ...]] = {"kind": (design.kind,), "scenarios": (design.scenarios,)}
    flags |= {"hazard": tuple(f'"{name}"' for name in design.hazards), "budget": design.budgets}
    flags["behaviour"] = (design.behaviour,)
    if design.kind == "growth":
        flags["growth"] = tuple(f"{100 * growth:.12g}%" if growth >= 1 else growth for growth in design.growths)
    if design.kind in ("budget", "growth"):
        flags["target"] = (design.target,)
    for field in fields(Search):
        value = getattr(design.search, field.name)
        if value != getattr(Search(), field.name) or field.name in ("method", "seed"):
            flags[field.name.replace("_", "-")] = (value,)
    words = [
        f"--{name} {' '.join(str(v).removesuffix('.0') for v in values)}" for name, values in flags.items() if values
    ]
    line = " ".join(["portmend study NETWORK", *words])
    return "\n".join(textwrap.wrap(line, _COMMAND_WIDTH, break_on_hyphens=False, break_long_words=False))
