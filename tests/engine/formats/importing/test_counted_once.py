"""Roads and freight that the files list twice, and sections. All inputs are synthetic."""

from collections import defaultdict

import networkx
import pytest

from tests.import_support import asked, imported, network_of, said, write_files, write_lines

LINKS = "id,from,to,capacity,free_flow_time,cost,repair_cost,two_way\na,1,2,900,1,1,10,yes\nb,2,3,900,1,1,10,yes"


def sections(draft):
    found = defaultdict(list)
    for link in network_of(draft).links.values():
        found[link.section].append(link.id)
    return dict(found)


def both_ways(points, **own):
    return [(points, own | {"reversed": False}), (points[::-1], own | {"reversed": True})]


def test_osmnx_lists_a_two_way_road_from_both_ends(tmp_path):
    own = {"highway": "primary", "oneway": False}
    lines = [*both_ways([(0, 0), (0.5, 0), (1, 0)], **own), *both_ways([(1, 0), (2, 0)], **own)]
    path = write_lines(tmp_path / "roads.geojson", *lines)
    links = network_of(imported(path)).links.values()
    assert [(link.two_way, link.repair_cost) for link in links] == [(True, pytest.approx(767_480, rel=1e-3))] * 2
    apart = network_of(imported(path, answers={"opposites": "section"})).links.values()
    assert [(link.two_way, link.repair_cost) for link in apart] == [(False, pytest.approx(383_740, rel=1e-3))] * 4


def test_an_osmnx_graph_has_lists_and_bridges_of_unknown_length(tmp_path):
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from([(1, {"x": "10.0", "y": "45.0"}), (2, {"x": "10.12", "y": "45.0"})])
    own = {
        "osmid": "[101, 102]",
        "highway": "['primary', 'trunk']",
        "oneway": "False",
        "length": "9600.0",
        "bridge": "yes",
    }
    own |= {"maxspeed": "['50', '70']", "lanes": "['2', '3']", "name": "['Coast road', nan]"}
    graph.add_edges_from([(1, 2, own | {"reversed": "False"}), (2, 1, own | {"reversed": "True"})])
    networkx.write_graphml(graph, tmp_path / "roads.graphml")
    draft = imported(tmp_path)
    (link,) = network_of(draft).links.values()
    assert (link.name, link.two_way, link.whole_repair, link.capacity) == ("Coast road", True, False, 2000)
    assert (link.repair_cost, link.free_flow_time) == (6.72e6, 0.16)
    assert "bridge or tunnel of unknown length" in said(draft.findings.warnings)
    assert "OpenStreetMap" in draft.project.credit


def test_osmnx_may_draw_both_directions_the_same_way(tmp_path):
    own, line = {"highway": "primary", "oneway": False}, [(0, 0), (1, 1), (2, 0)]
    lines = (line, own | {"u": 1, "v": 2, "reversed": False}), (line, own | {"u": 2, "v": 1, "reversed": True})
    assert [
        link.two_way for link in network_of(imported(write_lines(tmp_path / "r.geojson", *lines))).links.values()
    ] == [True]


def test_an_undirected_graph_has_lost_its_one_ways(tmp_path):
    graph = networkx.MultiGraph(
        [(2, 1, {"highway": "primary", "oneway": "True", "reversed": "False", "length": "500"})]
    )
    networkx.write_graphml(graph, tmp_path / "roads.graphml")
    draft = imported(tmp_path)
    assert network_of(draft).links["1"].two_way and "lost their direction" in said(draft.findings.warnings)


def test_opposite_links_with_ids_keep_them_in_one_section(tmp_path):
    write_files(tmp_path, link="link_id,from_node_id,to_node_id,directed,length\nx,1,2,1,2\ny,2,1,1,2\nz,2,3,1,2")
    draft = imported(tmp_path)
    assert sections(draft) == {"Road, 1 to 2": ["x", "y"], "": ["z"]}
    assert [link.repair_cost for link in network_of(draft).links.values()] == [700e3, 700e3, 1400e3]


def test_a_copied_line_is_asked_about(tmp_path):
    line = [(0, 0), (1, 1), (2, 0)], {}
    draft = imported(write_lines(tmp_path / "roads.geojson", line, line))
    assert asked(draft) == {"roads.geojson:skip_copies": "yes"} and list(network_of(draft).links) == ["1"]


@pytest.mark.parametrize("name", ["TOTAL", "everything"])
def test_a_table_of_totals_is_not_added_to_its_parts(tmp_path, name):
    def matrix(a, b):
        return f"from \\ to,1,2,3\n1,0,{a},{b}\n2,0,0,0\n3,0,0,0"

    draft = imported(
        write_files(tmp_path, links=LINKS, beef=matrix(10, 20), poultry=matrix(1, 2), **{name: matrix(11, 22)})
    )
    assert sum(network_of(draft).demand.values()) == 33 and asked(draft) == {f"{name}.csv:is_total": "yes"}
    (tmp_path / f"{name}.csv").unlink()
    assert sum(network_of(imported(tmp_path)).demand.values()) == 33


def test_rows_of_totals_are_not_added_to_their_parts(tmp_path):
    demand = "origin,destination,goods,volume\n1,2,beef,10\n1,2,fish,1\n1,2,Total,11\n1,3,beef,4"
    assert network_of(imported(write_files(tmp_path, links=LINKS, demand=demand))).demand == {
        ("1", "2"): 11,
        ("1", "3"): 4,
    }


def test_empty_volumes_are_one_question(tmp_path):
    draft = imported(write_files(tmp_path, links=LINKS, demand="o_zone_id,d_zone_id,volume\n1,1,\n1,2,5\n1,3,"))
    assert network_of(draft).demand == {("1", "2"): 5} and asked(draft) == {"demand.csv:empty_is_zero": "yes"}


def test_a_section_runs_past_side_streets_and_ends_at_towns_bridges_and_its_equals(tmp_path):
    main = {"class": "primary", "ref": "N7"}
    lines = [([(x, 0), (x + 2, 0)], main | {"id": f"m{x}", "bridge": x == 6}) for x in range(0, 12, 2)]
    lines += [
        ([(2, 0), (1.9, 1)], {"id": "lane", "class": "residential"}),
        ([(10, 0), (10, 3)], main | {"id": "n", "ref": "N1"}),
    ]
    write_lines(tmp_path / "roads.geojson", *lines)
    write_files(tmp_path, places="name,kind,x,y\nQuay,port,20,10\nMill,warehouse,20.04,10")
    assert sections(imported(tmp_path)) == {
        "N7, Quay to Mill, 4.4 km": ["m0", "m2"],
        "N7, 1.1 km east of Mill, 2.2 km long": ["m4"],
        "Bridge on N7, 3.3 km east of Mill, 2.2 km long": ["m6"],
        "N7, 5.5 km east of Mill, 2.2 km long": ["m8"],
        "N7, 7.7 km east of Mill, 2.2 km long": ["m10"],
        "Local road, 2.2 km east of Quay, 1.1 km long": ["lane"],
        "N1, 6.8 km east of Mill, 3.3 km long": ["n"],
    }
    assert list(sections(imported(tmp_path, answers={"sections": "no"}))) == [""]


def test_two_carriageways_are_one_section_of_the_roads_length(tmp_path):
    own = {"class": "motorway", "ref": "A1", "oneway": "yes"}
    lines = [(0, 0), (1, 0)], [(1, 0), (2, 0)], [(2, 0.02), (0, 0.02)]
    assert sections(imported(write_lines(tmp_path / "roads.geojson", *((line, own) for line in lines)))) == {
        "A1, 2.2 km": ["1", "2", "3"]
    }


def test_section_numbers_that_count_along_each_road_do_not_tie_distant_links(tmp_path):
    lines = [([(x, 0), (x + 1, 0)], {"section": x % 2}) for x in range(4)]
    draft = imported(write_lines(tmp_path / "roads.geojson", *lines))
    assert asked(draft) == {"scattered_sections": "no"} and list(sections(draft)) == [""]
