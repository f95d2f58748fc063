"""A real port city, from its shapefiles and freight matrix to a report, through the window alone."""

import shapely
from pypdf import PdfReader

from tests.import_support import write_areas


def test_from_shapefiles_to_the_report_of_a_flood(user, dialogs, shared, tmp_path):
    user.drop(shared / "data" / "southampton")
    user.tick_port("Zone 1312")
    network = user.finish().network
    assert (len(network.links), network.nodes["48"].kind) == (158, "port")

    flood = write_areas(  # synthetic: the head of the estuary, and the docks
        tmp_path / "Flood.geojson",
        (shapely.box(-1.50, 50.905, -1.44, 50.94), {"depth_m": 0.2}),
        (shapely.box(-1.39, 50.895, -1.37, 50.92), {"depth_m": 0.6}),
    )
    user.drop(flood)
    assert set(user.finish().scenario.losses.values()) == {0.6667, 1}

    assert user.window.current == "recovery"
    recovery = user.window.workspaces["recovery"]
    user.type(recovery.scenario.budget.editor, "5000000")
    user.click(recovery.scenario.solve_button)
    user.until(lambda: user.project.current_solution)
    solution = user.project.current_solution
    assert 0 < solution.recovered.spent <= 5e6 * (1 + 1e-9)
    assert solution.recovered.total_time < solution.damaged.total_time

    dialogs.paths.append(tmp_path / "plan.pdf")
    user.window.exports.plan_pdf.trigger()
    user.until(lambda: not user.window.exports.running)
    first_page = " ".join(PdfReader(tmp_path / "plan.pdf").pages[0].extract_text().split())
    assert all(label in first_page for label in ("Flood", "New Forest", "A3024, A35 to A33, 2.8 km", " USD"))
    assert not dialogs.messages
