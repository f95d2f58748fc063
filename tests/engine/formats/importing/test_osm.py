"""OpenStreetMap's own files, and GDAL's export of them. Inputs are synthetic, except those beside the checkout."""

import random

import networkx
import osmium
import pytest

from engine.formats.gis.projection import lengths_km
from engine.formats.importing.nearest import NearestNode
from tests.import_support import asked, imported, network_of, said, write_files, write_lines


def write_osm(path, nodes, *ways, nodes_last=False):
    """A node is x and y in hundredths of a degree, with any tags; a way is its nodes and its tags."""

    def tags(own):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in own.items())

    parts = [
        [
            f'<node id="{key}" lon="{20 + x / 100:.7f}" lat="{10 + y / 100:.7f}">{tags(*own or [{}])}</node>'
            for key, (x, y, *own) in nodes.items()
        ],
        [
            f'<way id="{key}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + f"{tags(own)}</way>"
            for key, (refs, own) in enumerate(ways, start=11)
        ],
    ]
    path.write_text(
        '<osm version="0.6">' + "".join(map("".join, parts[:: -1 if nodes_last else 1])) + "</osm>", "utf-8"
    )
    return path


def arcs(network):
    return {key: (link.start, link.end, link.two_way) for key, link in network.links.items()}


GRID = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (1, 1), 5: (1, -1), 6: (1, 0)}


@pytest.mark.parametrize("form", ["xml", "nodes last", "pbf"])
def test_ways_meet_at_shared_nodes_and_only_roads_carry_freight(tmp_path, form):
    path = write_osm(
        tmp_path / "map.osm",
        GRID,
        ([1, 2, 3], {"highway": "motorway", "lanes": "3", "maxspeed": "50 mph", "name": "Ring"}),
        ([2, 4], {"highway": "secondary", "bridge": "viaduct", "oneway": "-1"}),
        ([5, 6, 4], {"highway": "tertiary", "tunnel": "yes"}),  # node 6 lies under node 2
        ([1, 4], {"waterway": "stream"}),
        ([4, 3], {"highway": "proposed"}),
        ([5, 3], {"highway": "primary", "hgv": "no"}),
        ([5, 1], {"highway": "residential"}),
        nodes_last=form == "nodes last",
    )
    if form == "pbf":
        with osmium.SimpleWriter(str(tmp_path / "map.osm.pbf")) as writer:
            for item in osmium.FileProcessor(str(path)):
                writer.add(item)
        path = tmp_path / "map.osm.pbf"
    draft = imported(path)
    network = network_of(draft)
    assert arcs(network) == {
        "11-1": ("1", "2", False),
        "11-2": ("2", "3", False),
        "12": ("4", "2", False),
        "13": ("5", "4", True),
    }
    motorway, _, bridge, tunnel = network.links.values()
    assert (motorway.capacity, motorway.free_flow_time) == (6000, pytest.approx(1.0964 / 80.47, rel=1e-3))
    assert (bridge.whole_repair, tunnel.whole_repair, tunnel.repair_cost) == (
        True,
        False,
        pytest.approx(2.212 * 80e6, rel=1e-3),
    )
    assert (draft.project.credit, draft.project.title, asked(draft)) == ("© OpenStreetMap contributors", "map", {})
    assert "17" in network_of(imported(path, answers={f"{path.name}:roads": "residential"})).links


def test_gdals_export_has_its_tags_in_one_column_and_fences_among_its_lines(tmp_path):
    empty = {"highway": None, "waterway": None, "barrier": None, "other_tags": None}
    path = write_lines(
        tmp_path / "roads.geojson",
        ([(0, 0), (1, 0)], empty | {"osm_id": "11", "highway": "motorway"}),
        (
            [(1, 0), (2, 0)],
            empty | {"osm_id": "12", "highway": "secondary", "other_tags": '"bridge"=>"yes","ref"=>"B1"'},
        ),
        ([(0, 0), (1, 1)], empty | {"osm_id": "13", "waterway": "stream"}),
        ([(1, 1), (2, 0)], empty | {"osm_id": "14", "barrier": "fence"}),
        ([(1, 1), (1, 0)], empty | {"osm_id": "15", "highway": "proposed"}),
    )
    links = network_of(imported(path)).links.values()
    assert [(one.id, one.two_way, one.whole_repair, one.name) for one in links] == [
        ("11", False, False, ""),
        ("12", True, True, "B1"),
    ]


def test_a_roundabout_is_one_way_and_one_section_and_a_cut_way_is_read_as_far_as_it_goes(tmp_path):
    nodes = {
        -1: (0, 0),
        -2: (1, 0),
        -3: (1.1, 0.1),
        -4: (1.2, 0),
        -5: (1.1, -0.1),
        -6: (2, 0),
    }  # as an editor saves new ones
    road = {"highway": "primary"}
    draft = imported(
        write_osm(
            tmp_path / "map.osm",
            nodes,
            ([-1, -2], road),
            ([-2, -3, -4, -5, -2], road | {"junction": "roundabout"}),
            ([-4, -6, 99], road),
        )
    )
    network = network_of(draft)
    assert [arcs(network)[key] for key in ("12-1", "12-2", "13")] == [
        ("-2", "-4", False),
        ("-4", "-2", False),
        ("-4", "-6", True),
    ]
    assert network.links["12-1"].section == network.links["12-2"].section != network.links["11"].section
    assert "leave the extract" in said(draft.findings.notes)


def test_ferries_railways_towns_and_the_coast(tmp_path):
    port, town = {"industrial": "port", "name": "Quay"}, {"place": "town", "name": "Mill", "population": "12 000"}
    nodes = {
        1: (0, 0, port),
        2: (5, 0),
        3: (10, 0, town),
        4: (0, 0.2),
        5: (10, 0.2),
        6: (10.2, 0),
        7: (15, 0),
        8: (16, 0),
        9: (40, 9),
    }
    path = write_osm(
        tmp_path / "map.osm",
        nodes,
        ([1, 2, 3], {"highway": "primary"}),
        ([4, 2, 5], {"railway": "rail"}),
        ([7, 8], {"highway": "primary"}),
        ([6, 7], {"route": "ferry", "motor_vehicle": "yes"}),
        ([3, 8], {"route": "ferry", "foot": "yes"}),
        ([8, 9], {"route": "ferry", "hgv": "yes", "name": "Abroad"}),
        ([4, 5, 9], {"natural": "coastline"}),
    )
    draft = imported(path)
    network = network_of(draft)
    assert arcs(network) == {
        "11": ("1", "3", True),
        "12": ("rail 4", "rail 5", True),  # the level crossing is no junction
        "13": ("7", "8", True),
        "14": ("6", "7", True),
        "quay 1": ("6", "3", True),
        "transfer 1": ("1", "rail 4", True),
        "transfer 2": ("3", "rail 5", True),
    }
    assert [(node.name, node.kind) for node in network.nodes.values() if node.name] == [
        ("Quay", "port"),
        ("Mill", "warehouse"),
    ]
    assert "left out: Abroad" in said(draft.findings.warnings) and draft.project.backdrops[0].name == "coastline"
    own = network_of(imported(path, write_files(tmp_path, ports="name,x,y\nTerminal,20,10") / "ports.csv"))
    assert [(node.name, node.kind) for node in own.nodes.values() if node.name] == [
        ("Terminal", "port"),
        ("Mill", "junction"),
    ]


def test_a_long_way_is_cut_into_stages(tmp_path):
    nodes = {x + 1: (x, 0) for x in range(41)}
    network = network_of(imported(write_osm(tmp_path / "map.osm", nodes, (list(nodes), {"highway": "trunk"}))))
    assert (
        list(network.links) == ["11-1", "11-2", "11-3"] and len({link.section for link in network.links.values()}) == 3
    )


def test_refusals_name_the_question_that_gets_past_them(tmp_path, monkeypatch):
    path = write_osm(tmp_path / "map.osm", GRID, ([1, 2], {"highway": "service"}), ([2, 3], {"highway": "track"}))
    assert "no roads of these classes. Read smaller ones too (question 'map.osm:roads')" in said(
        imported(path).findings.problems
    )
    monkeypatch.setattr("engine.formats.osm.extract.MAX_LINKS", 1)
    assert "Read only larger roads" in said(imported(path, answers={"map.osm:roads": "track"}).findings.problems)


def test_a_spoiled_file_gives_a_project_or_problems(tmp_path):
    path = write_osm(
        tmp_path / "map.osm", GRID, ([1, 2, 3], {"highway": "primary", "lanes": "2"}), ([4, 2, 5], {"highway": "trunk"})
    )
    whole, draw = path.read_bytes(), random.Random(0)
    for _ in range(40):
        data = bytearray(whole)
        data[draw.randrange(len(data))] = draw.choice(b'0-9<"x\xff')
        path.write_bytes(data[: draw.choice([len(data), draw.randrange(len(data))])])
        draft = imported(path)
        assert bool(draft.project) != bool(draft.findings.problems)


def measured(network):
    """A graph with each link's length in km."""
    graph, links = networkx.MultiDiGraph(), list(network.links.values())
    for link, km in zip(links, lengths_km([network.path(link) for link in links], network.settings.crs), strict=True):
        graph.add_edge(link.start, link.end, km=km, counted=km)
        if link.two_way:
            graph.add_edge(link.end, link.start, km=km, counted=0)
    return graph


def test_djibouti_is_one_piece_of_its_known_length(shared):
    graph = measured(network_of(imported(shared / "data/djibouti/roads.osm.pbf")))
    assert (round(graph.size("counted"), 1), networkx.number_weakly_connected_components(graph)) == (926.9, 1)


def test_malta_has_its_known_length_pieces_and_routes(shared):
    path = shared / "data/malta/malta-latest.osm.pbf"
    usual = imported(path)
    assert {"Ir-Rabat (Victoria)", "Valletta"} <= {
        network_of(usual).nodes[key].name for key in NearestNode(usual.project.network).main_ids
    }
    only_roads = {name: not name.startswith(("rail", "ferry")) and "area" not in name for name in usual.classes}
    network = network_of(imported(path, kept_classes=only_roads))
    graph = measured(network)
    assert (round(graph.size("counted"), 1), networkx.number_weakly_connected_components(graph)) == (688.2, 13)
    ends = NearestNode(network).to_each([(14.5299118, 35.8191206), (14.3605847, 35.9577079)], anywhere=True)
    (south, _), (north, _) = ends
    drives = [networkx.shortest_path_length(graph, *pair, "km") for pair in ((south, north), (north, south))]
    assert drives == pytest.approx([29.24, 28.03], abs=0.005)


def test_quelimane_has_all_its_junctions_its_true_lengths_and_few_bridges(shared):
    network = network_of(imported(shared / "data/quelimane/roads.gpkg"))
    links = network.links.values()
    assert (len(network.nodes), len(links), sum(link.whole_repair for link in links)) == (2957, 3536, 21)
    assert measured(network).size("counted") == pytest.approx(346.27, abs=0.01)
    assert 346.27 / 60 < sum(link.free_flow_time for link in links) < 346.27 / 40
    assert len({link.section for link in links}) < 1200 and not any(
        "nan" in (link.name, link.section) for link in links
    )
