"""In a language whose every letter is odd, any plain Latin word that is left has escaped translation."""

import ast
import gettext
import re
from dataclasses import replace
from string import Formatter, ascii_letters

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QAbstractItemModel, Qt, QTranslator
from PySide6.QtGui import QAction, QTextDocumentFragment
from PySide6.QtWidgets import QComboBox, QGraphicsScene, QGraphicsTextItem, QGraphicsView, QLineEdit, QTabBar, QWidget

import engine
import gui.exports
from engine.formats.examples import load_example
from engine.formats.sources import write_network
from engine.language.current import Language, set_language
from engine.model import edits
from engine.model.project import Project
from engine.model.scenario import Search
from engine.model.study import KINDS, Design
from engine.presentation.plans.exports import PLAN_EXPORTS, Solved
from engine.recovery.baselines import score_baselines
from engine.recovery.explain import explain
from engine.recovery.planning import solve
from gui.main_window import WORKSPACES, MainWindow
from gui.workers import Job
from tests.gui.analyst import PATIENCE_MS
from tests.support import ROOT

ODD = str.maketrans(ascii_letters, "абцдефгчийклмнопщрстувшхыз" + "АБЦДЕФГЧИЙКЛМНОПЩРСТУВШХЫЗ")
CHECKS = {f"require_{kind}" for kind in ("amount", "positive", "within", "count", "share", "name", "slowdown")}
ERRORS = {"InputError", "Overloaded", "Problem"}


def odd(template):
    pieces = Formatter().parse(template)
    return "".join(text.translate(ODD) + ("" if name is None else f"{{{name}}}") for text, name, _, _ in pieces)


class Pseudo(gettext.NullTranslations):
    def gettext(self, message):
        return odd(message)

    def pgettext(self, context, message):
        return odd(message)

    def ngettext(self, singular, plural, count):
        return odd(singular if count == 1 else plural)


class QtPseudo(QTranslator):
    """Stands for Qt's own catalogue."""

    def translate(self, context, text, disambiguation=None, count=-1):
        return text.translate(ODD) if context.startswith("Q") and context != "QShortcut" else None

    def isEmpty(self):
        return False


PSEUDO = Language("qps", Pseudo())


def strings_of(value):
    """All the text in a project, which is the user's and stays as it is."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from strings_of((*value, *value.values()))
    elif isinstance(value, tuple):
        for item in value:
            yield from strings_of(item)
    elif type(value).__name__ in USERS_TEXT:
        yield from strings_of(tuple(getattr(value, name) for name in USERS_TEXT[type(value).__name__].split()))


USERS_TEXT = {
    "Project": "network scenarios hazards title credit backdrops",
    "Network": "nodes links settings",
    "Node": "id name",
    "Link": "id name section",
    "Settings": "time_unit money_unit volume_unit crs",
    "Scenario": "name",
    "Hazard": "name",
    "Backdrop": "name",
}
# Names, keys, and what is typed into commands and tables.
SAME_EVERYWHERE = re.compile(
    r"portmend \w+ NETWORK|--[\w-]+(=\S+)?|Gao and Liu \(2022\), Sustainability"
    r"|Portmend|\b[0-9a-f]{16}\b|(Ctrl|Shift|Alt)\+\S+|\b(Del|Esc|F1|km)\b"
    r"|&\w+;|\S*[/\\]\S*|\S+\.(csv|xlsx)\b"
)


def require_translated(texts, project, also=()):
    own = sorted({text for text in strings_of(project) if re.search("[A-Za-z]{2}", text)}, key=len, reverse=True)
    words = {word for text in own for word in re.findall("[A-Za-z]+", text)}
    found = {}
    for text in texts:
        plain = QTextDocumentFragment.fromHtml(text).toPlainText() if "<" in text else text
        plain = " ".join(plain.split())
        for whole in own:
            plain = re.sub(rf"(?<![A-Za-z]){re.escape(whole)}(?![A-Za-z])", "", plain) if whole in plain else plain
        plain = SAME_EVERYWHERE.sub("", plain)
        for match in re.finditer("(?:[A-Z]{2,}|[A-Z]?[a-z]{2,})(…)?", plain):  # a map's names can run together
            word = match[0].rstrip("…")
            if not (match[1] and any(each.startswith(word) for each in words)) and not (
                word.istitle() and word in words
            ):
                found.setdefault(word, plain[max(match.start() - 20, 0) : match.end() + 20])
    assert not found.keys() - set(also), "\n".join(text for word, text in found.items() if word not in also)


def texts_in(window):
    for item in (window, *window.findChildren(QWidget), *window.findChildren(QAction)):
        if isinstance(item.parent(), QGraphicsScene):
            continue  # pyqtgraph's context menu, which is switched off
        names = "text title toolTip statusTip placeholderText accessibleName windowTitle suffix specialValueText"
        for name in names.split():
            value = getattr(item, name, None)
            if callable(value) and not isinstance(item, QTabBar) and isinstance(text := attempt(value), str):
                yield "" if isinstance(item, QLineEdit) and name == "text" else text
        if isinstance(item, QTabBar):
            yield from (get(tab) for tab in range(item.count()) for get in (item.tabText, item.tabToolTip))
        if isinstance(item, QComboBox):
            yield from map(item.itemText, range(item.count()))
        if isinstance(item, QGraphicsView) and item.scene():
            yield from (each.toPlainText() for each in item.scene().items() if isinstance(each, QGraphicsTextItem))
        if isinstance(model := attempt(getattr(item, "model", None)), QAbstractItemModel):
            yield from cells_of(model)


def attempt(getter):
    try:
        return getter()
    except TypeError:  # not a getter in this class
        return None


def cells_of(model):
    columns = attempt(model.columnCount) or 1
    for role in (Qt.DisplayRole, Qt.ToolTipRole):
        cells = [model.headerData(column, Qt.Horizontal, role) for column in range(columns)]
        rows = range(min(model.rowCount(), 30))
        cells += [model.index(row, column).data(role) for row in rows for column in range(columns)]
        yield from (cell for cell in cells if isinstance(cell, str))


@pytest.fixture(scope="module", params=["cost", "time"])
def solved(request):
    """The coast with too little money, solved in English."""
    coast = edits.change_scenario(load_example("coast"), aim=request.param)
    coast = edits.change_scenario(replace(coast, search=Search(effort=0.1)), budget=coast.scenario.budget / 4)
    found = solve(coast.network, coast.scenario, coast.search)
    found = replace(found, explanation=explain(coast.network, found))
    if request.param == "cost":
        found = replace(found, baselines=score_baselines(coast.network, coast.scenario))
    return edits.store_solution(coast, coast.scenario.name, found)


@pytest.fixture
def window(qapp, show):
    set_language(PSEUDO)
    qapp.installTranslator(translator := QtPseudo())
    window = show(MainWindow())
    yield window
    window.document.undo_stack.setClean()
    qapp.removeTranslator(translator)


def walk(window, qtbot, within=None):
    """The texts of every tab that can be opened."""
    texts = set()
    for bar in [None, *(within or window).findChildren(QTabBar)]:
        for tab in range(bar.count() if bar else 1):
            if bar:
                bar.setCurrentIndex(tab)
            qtbot.wait(1)
            qtbot.waitUntil(lambda: not any(job.running for job in window.findChildren(Job)), timeout=PATIENCE_MS)
            texts.update(texts_in(window))
        if bar:
            bar.setCurrentIndex(0)  # the next bar may lie on its first page
    return texts


def test_the_window_has_no_untranslated_text(window, solved, qtbot):
    texts = set(texts_in(window))
    window.document.replace(solved)
    for name in WORKSPACES:
        window.show_workspace(name)
        window.document.select(nodes=[next(iter(solved.network.nodes))], links=[next(iter(solved.network.links))])
        texts |= walk(window, qtbot, window.workspaces[name])
    assert len(texts) > 500
    require_translated(texts, solved)


def test_a_finished_schedule_has_no_untranslated_text(window, example, qtbot):
    project = edits.change_scenario(example, days=dict.fromkeys(example.scenario.losses, 9.0), budget=1e6, aim="cost")
    project = edits.change_works(project, crews=2, first_date="2027-03-01", funds=((5.0, 100.0),))
    window.document.replace(replace(project, search=Search(effort=0.1)))
    window.show_workspace("recovery")
    page = window.workspaces["recovery"]
    page.questions.setCurrentIndex(1)
    page.works.start()
    texts = set(texts_in(window)) | walk(window, qtbot, page.works) | walk(window, qtbot, page.schedule)
    chart, style = page.schedule.chart, page.map.content.style
    texts |= {chart.describe(0), chart.timeline.day_title, style.title, *(each.label for each in style.swatches)}
    assert window.document.project.current_schedule.jobs
    window.document.apply("", edits.change_works(window.document.project, horizon=20.0))
    require_translated(texts | set(texts_in(window)), project)


def test_finished_studies_have_no_untranslated_text(window, example, qtbot):
    project = example
    for kind in KINDS:
        design = Design(kind, (3000.0,), ("attack",), 3, search=Search(effort=0.1), aim="cost")
        project = engine.study(project, design).project
    window.document.replace(project)
    window.show_workspace("studies")
    page, texts = window.workspaces["studies"], set()
    for row in range(len(KINDS)):
        page.form.kinds.setCurrentRow(row)
        qtbot.waitUntil(lambda: page.digest and page.digest.study.design.kind == KINDS[row], timeout=PATIENCE_MS)  # noqa: B023
        texts |= walk(window, qtbot, page.tables)
    require_translated(texts, project)


def test_the_import_wizard_has_no_untranslated_text(window, example, qtbot, tmp_path):
    write_network(example.network, tmp_path, "tables")
    window.import_files(sorted(tmp_path.glob("*.csv")))
    texts = walk(window, qtbot, window.welcome)
    in_files = re.findall(r"\w+", " ".join(f"{file.stem} {file.read_text('utf-8')}" for file in tmp_path.glob("*.csv")))
    require_translated(texts, example, also={part for word in in_files for part in word.split("_")})


def test_a_report_is_wholly_in_its_own_language(solved, qtbot, dialogs, tmp_path, monkeypatch, show):
    monkeypatch.setattr(gui.exports, "report_language", lambda: PSEUDO)
    window = show(MainWindow())
    dialogs.paths = [tmp_path / "plan.pdf"]
    with qtbot.waitSignal(window.exports.saved, timeout=PATIENCE_MS):
        export = next(each for each in PLAN_EXPORTS if each.flag == "pdf")
        window.exports.save(export, Solved.of(solved, solved.solution), "plan")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "plan.pdf").pages]
    assert len(pages) > 2
    require_translated(pages, solved)
    assert window.menus.file.title() == "&File"


def test_no_error_is_worded_outside_translation():
    """Errors are too many to provoke one by one, so this reads the source: no words in a message but through `tr`."""
    found, seen = [], 0
    for path in (*ROOT.glob("engine/**/*.py"), *ROOT.glob("gui/**/*.py")):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = getattr(call.func, "id", getattr(call.func, "attr", "")) if isinstance(call, ast.Call) else ""
            if name in ERRORS | {"problem", "warn", "note", "show_error", "show_message", "confirm"}:
                seen += 1
                found += [f"{path.name}:{call.lineno} {text}" for each in call.args for text in sentences_in(each)]
            elif name in CHECKS:
                found += [f"{path.name}:{call.lineno} {text}" for each in call.args for text in sentences_in(each)]
            elif name in ("tr", "trn", "trc", "mark"):
                found += [f"{path.name}:{call.lineno}" for each in call.args if isinstance(each, ast.JoinedStr)]
                found += [f"{path.name}:{call.lineno} {text}" for each in call.keywords for text in sentences_in(each)]
    assert seen > 200 and not found, "\n".join(found)


def sentences_in(node):
    if isinstance(node, ast.Constant) and isinstance(node.value, str) and re.search("[a-z]{2} [a-z]{2}", node.value):
        yield node.value
    elif not (isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("tr", "trn", "trc", "mark")):
        for child in ast.iter_child_nodes(node):
            yield from sentences_in(child)


def test_an_empty_project_has_no_untranslated_text(window, qtbot):
    window.files.new()
    texts = set()
    for name in WORKSPACES:
        window.show_workspace(name)
        texts |= walk(window, qtbot, window.workspaces[name])
    require_translated(texts, Project())
