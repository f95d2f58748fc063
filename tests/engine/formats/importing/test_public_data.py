"""Every public data set beside the checkout imports."""

from dataclasses import replace

import numpy as np
import pyogrio.raw
import pytest
import shapely

from engine.formats.sources import write_network
from engine.model.network import Link, Network, Node, Settings
from engine.model.project import Project
from engine.model.scenario import Scenario
from engine.recovery.planning import assign
from tests.import_support import imported, network_of


@pytest.mark.parametrize(
    ("name", "links", "pairs"),
    [
        ("gmns/Arlington_Signals", 10, 0),
        ("gmns/Cambridge_Intersection", 18, 0),
        ("gmns/Freeway_Interchange", 12, 0),
        ("europe_trucks/DE", 1090, 41650),
        ("europe_trucks/PT/graph.graphml", 212, 0),
        ("tntp/Anaheim", 914, 1406),
        ("tntp/Anaheim/anaheim.geojson", 914, 0),
        ("tntp/Berlin-Friedrichshain", 523, 506),
        ("tntp/Braess-Example", 5, 1),
        ("tntp/Chicago-Sketch", 2950, 93135),
        ("tntp/SiouxFalls/SiouxFalls_net.tntp", 76, 528),
    ],
)
def test_a_data_set_imports(shared, name, links, pairs):
    network = network_of(imported(shared / "data" / name))
    assert (len(network.links), len(network.demand)) == (links, pairs)


@pytest.mark.parametrize(
    ("name", "unit"),
    [("Arlington_Signals", "mi"), ("Cambridge_Intersection", "ft"), ("Freeway_Interchange", "ft")],
)
def test_declared_miles_are_checked_against_the_map(shared, name, unit):
    question = imported(shared / "data" / "gmns" / name).findings.questions["link.csv:length_unit"]
    assert (question.answer, question.ambiguous) == (unit, unit == "ft")


@pytest.mark.parametrize(
    ("name", "link", "capacity", "hours"),
    [("europe_trucks/PT", "1", 9e6, 9.045 / 100), ("gmns/Lima", "1 100002", 1800, 277 / 5280 / 25)],
)
def test_portugal_and_lima_assign(shared, name, link, capacity, hours):
    network = network_of(imported(shared / "data" / name))
    assert (network.links[link].capacity, network.links[link].two_way) == (capacity, False)
    assert network.links[link].free_flow_time == pytest.approx(hours, rel=1e-5)
    outcome = assign(network, Scenario(behaviour="ue"), gap=1e-4)
    assert outcome.total_time > 0
    assert outcome.resilience == pytest.approx(1)


def to_ten_digits(network):
    """A CSV file has 38.9647243 for 38.96472429999999."""
    nodes = {
        key: replace(node, position=node.position and tuple(float(f"{axis:.10g}") for axis in node.position))
        for key, node in network.nodes.items()
    }
    return replace(network, nodes=nodes)


@pytest.mark.parametrize("kind", ["tables", "workbook", "gmns"])
@pytest.mark.parametrize("name", ["southampton", "europe_trucks/PT", "gmns/Freeway_Interchange", "tntp/Anaheim"])
def test_exported_tables_import_again_unchanged(shared, tmp_path, name, kind):
    network = network_of(imported(shared / "data" / name))
    path = tmp_path / "network.xlsx" if kind == "workbook" else tmp_path
    write_network(network, path, kind)
    draft = imported(path)
    assert to_ten_digits(network_of(draft)) == to_ten_digits(network)
    assert not [question for question in draft.findings.questions.values() if question.ambiguous]


def test_southampton_reads_its_matrix_destination_first_and_finds_its_zones(shared):
    network = network_of(imported(shared / "data" / "southampton"))
    city = next(node.id for node in network.nodes.values() if node.name == "Southampton")
    assert (len(network.nodes), len(network.links), network.settings.crs) == (122, 158, "EPSG:27700")
    assert (network.demand["48", city], network.demand[city, "48"]) == (235 + 92 + 1, 198 + 117 + 9)
    assert [network.links[key].mode for key in ("1", "157", "158")] == ["road", "waterway", "waterway"]


@pytest.mark.parametrize("junctions", ["yes", "no"])
def test_the_copernicus_flood_damages_what_shapely_finds(shared, junctions):
    folder = shared / "data" / "hazard" / "copernicus_flood"
    flood, roads = (shapely.from_wkb(pyogrio.raw.read(path)[2]) for path in sorted(folder.glob("*.shp")))
    water = shapely.union_all(shapely.make_valid(flood))
    draft = imported(folder, answers={"side_junctions": junctions})
    network, damaged = network_of(draft), set(draft.project.scenario.losses)
    assert damaged == {
        key for key, link in network.links.items() if water.intersects(shapely.LineString(network.path(link)))
    }
    features = np.flatnonzero(shapely.intersects(roads, water)) + 1
    assert {int(key.split("-")[0]) for key in damaged} == set(features.tolist()) != set()


def test_the_shakemap_gives_a_link_the_intensity_of_its_grid_point(shared):
    nodes = [Node("a", position=(152.2641, 49.6259)), Node("b", position=(152.2642, 49.626))]
    base = Project(Network.of(nodes, [Link("1", "a", "b")], settings=Settings(crs="EPSG:4326")))
    table = {"us10003yr1_grid.xml": ((0.0, 0.0), (10.0, 1.0))}
    project = imported(shared / "data" / "hazard" / "shakemap", base=base, losses=table).project
    assert (project.scenario.name, project.scenario.losses) == ("Earthquake, Kuril Islands", {"1": 0.271})
