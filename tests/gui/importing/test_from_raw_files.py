"""Three real places, from roads, a flood and towns as they were published to the report of a plan."""

from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from engine.formats.importing.opening import open_sources
from engine.formats.project_file import read_project
from engine.formats.raster.sampling import along_lines
from engine.model.scenario import Search
from main import main
from tests.gui.importing.test_demand_page import type_at_first_port
from tests.raster_support import write_geotiff

# The throughput a year to type in, the freight a day that follows, a budget, and a name on the report's first page.
CASES = {
    "djibouti": (None, 1500, 8_000_000, "1,000-year flood"),
    "quelimane": (150_000, 500, 5_000_000, "Flood"),
    "malta": (300_000, 1000, 3_000_000, "Flood"),
}


@pytest.fixture(params=CASES)
def case(request, shared, tmp_path):
    paths = [shared / "data" / request.param]
    if request.param == "malta":  # which comes without a hazard: a synthetic flood of the low ground at Marsa
        depths = np.array([[0.1, 0.2, 0.1], [0.2, 0.9, 0.4]], "f4")
        paths.append(write_geotiff(tmp_path / "flood.tif", depths, (14.48, 35.884), 0.005, {1024: 2, 2048: 4326}))
    return paths, *CASES[request.param]


def check(project, report, volume, name):
    assert sum(project.network.demand.values()) == pytest.approx(volume, rel=1e-4)
    assert project.scenario.aim == "cost" and project.scenario.losses
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(report).pages]
    assert name in pages[0] and " km" in pages[0] and " nan " not in pages[0]
    assert any("The demand is estimated" in page for page in pages) and len(pages) < 14


def test_in_the_wizard(user, dialogs, case, tmp_path):
    paths, throughput, volume, budget, name = case
    wizard = user.drop(*paths)
    while questions := wizard.session.open_questions:
        user.click(user.go_to(wizard.questions).options[questions[0].key][questions[0].answer])
        user.wait()
    if throughput:
        type_at_first_port(user, user.go_to(wizard.demand), 1, str(throughput))
    user.document.apply("Search briefly", replace(user.finish(), search=Search(effort=0.1)))
    user.window.show_workspace("recovery")
    recovery = user.window.workspaces["recovery"]
    user.type(recovery.scenario.budget.editor, str(budget))
    user.click(recovery.scenario.solve_button)
    user.until(lambda: user.project.current_solution)
    solution = user.project.current_solution
    assert 0 < solution.recovered.spent <= budget * (1 + 1e-9)
    assert solution.recovered.total_cost < solution.damaged.total_cost
    dialogs.paths.append(tmp_path / "plan.pdf")
    user.window.exports.plan_pdf.trigger()
    user.until(lambda: not user.window.exports.running)
    check(user.project, tmp_path / "plan.pdf", volume, name)
    assert not dialogs.messages


def test_in_two_commands(qapp, case, tmp_path):
    paths, throughput, volume, budget, name = case
    project, report = tmp_path / "a.portmend", tmp_path / "plan.pdf"
    port = ["--port", str(throughput)] if throughput else []
    assert main(["import", *map(str, paths), *port, "--out", str(project)]) == 0
    assert main(["solve", str(project), "--budget", str(budget), "--effort", "0.1", "--pdf", str(report)]) == 0
    check(read_project(project), report, volume, name)


def test_djiboutis_flooded_ways(shared):
    tables = open_sources([shared / "data" / "djibouti"], {}).tables
    ways, depths = (next(table for table in tables if table.shape_kind == kind) for kind in ("lines", "raster"))
    deepest = along_lines(depths.shapes, 0, depths.crs, ways.shapes, ways.crs, lambda: None).greatest
    assert (len(ways), (deepest > 0).sum(), np.nanmax(deepest)) == (409, 130, pytest.approx(0.24, abs=0.005))
