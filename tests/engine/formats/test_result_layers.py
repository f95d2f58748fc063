import json
import stat

import numpy as np
import pyogrio
import pytest
import shapely

from engine.formats import result_layers
from engine.model import edits
from engine.model.errors import InputError
from engine.presentation.plans.states import State, only_state
from engine.presentation.plans.workbook import traffic_tables
from engine.recovery.planning import assign


@pytest.fixture(scope="module")
def project(example):
    """The example on the UTM grid, with its port on the equator at 3 degrees east."""
    project = edits.change_settings(example, crs="EPSG:32631")
    for node in example.network.nodes.values():
        project = edits.change_nodes(project, [node.id], position=(500_000 + node.position[0], node.position[1]))
    return edits.change_links(project, ["1"], name="Мост 桥", bends=((500_100.0, 400.0),))


@pytest.fixture(scope="module")
def outcome(project):
    return assign(project.network, project.scenario, {"6": 0.25})


def write_layers(network, outcome, path, *earlier):
    links, service = traffic_tables(network, [*earlier, *only_state(outcome)])
    result_layers.write_layers(network, links.sheet(), service.sheet(), path)


def read_layer(path, layer):
    about, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
    return about["crs"], shapely.from_wkb(shapes), dict(zip(about["fields"], columns, strict=True))


def test_geopackage_holds_true_shapes_and_all_figures(project, outcome, tmp_path):
    path = tmp_path / "Результат 1.gpkg"
    for _ in range(2):  # the second replaces the first, and does not add to it
        write_layers(project.network, outcome, path, State("_before", "", assign(project.network)))
    assert list(tmp_path.iterdir()) == [path]
    crs, lines, links = read_layer(path, "links")
    assert crs == "EPSG:32631"
    assert tuple(lines[0].coords) == project.network.path(project.network.links["1"])
    assert (list(links["link"]), links["name"][0]) == (list(project.network.links), "Мост 桥")
    assert list(links["flow"]) == [state.flow for state in outcome.links.values()]
    assert links["flow_before"] @ links["time_before"] == pytest.approx(50_357.77, abs=0.01)
    assert list(links["link"][np.isnan(links["time"])]) == ["14", "16"]
    _, points, nodes = read_layer(path, "nodes")
    assert (len(points), np.nansum(nodes["shortfall"])) == (9, pytest.approx(4000 * (1 - outcome.delivered_share)))


def test_geojson_is_in_longitude_and_latitude(project, outcome, tmp_path):
    write_layers(project.network, outcome, tmp_path / "r.geojson")
    features = json.loads((tmp_path / "r.geojson").read_bytes())["features"]
    port = next(feature for feature in features if feature["properties"].get("node") == "Port")
    assert port["geometry"]["coordinates"] == pytest.approx([3, 0], abs=1e-9)
    assert features[5]["properties"]["repair"] == 0.25
    assert pyogrio.read_info(tmp_path / "r.geojson")["features"] == 16 + 9


@pytest.mark.parametrize("name", ["r.gpkg", "r.geojson"])
def test_a_schematic_network_with_an_unplaced_node_loses_no_row(example, outcome, tmp_path, name):
    write_layers(edits.change_nodes(example, ["Node 1"], position=None).network, outcome, tmp_path / name)
    _, shapes, _ = read_layer(tmp_path / name, 0)
    assert sum(shape is None for shape in shapes[:16]) == 4


def test_what_cannot_be_mapped_is_said(example, outcome, tmp_path):
    for project, name, message in (
        (edits.change_nodes(example, example.network.nodes, position=None), "r.gpkg", "no positions"),
        (edits.change_settings(example, crs="nonsense"), "r.gpkg", "'nonsense' is unknown"),
        (edits.change_settings(example, crs="EPSG:4326"), "r.geojson", "longitude and latitude"),
        (example, "r.shp", r"\.gpkg or \.geojson"),
        (example, "absent/r.gpkg", "folder does not exist"),
    ):
        with pytest.raises(InputError, match=message):
            write_layers(project.network, outcome, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_read_only_geopackage_survives(project, outcome, tmp_path):
    path = tmp_path / "old.gpkg"
    path.write_text("old")
    path.chmod(stat.S_IREAD)
    with pytest.raises(InputError, match="read-only"):
        write_layers(project.network, outcome, path)
    assert path.read_text() == "old"
