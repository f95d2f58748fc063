"""Where columns and geometry both speak, they are compared. All inputs are synthetic."""

import random

import pytest
import shapely

from tests.import_support import asked, imported, network_of, said, write_areas, write_files, write_layer, write_lines

STEP = 1.0964  # km in a hundredth of a degree of longitude, at 10 north


def arcs(network):
    return {key: (link.start, link.end, link.two_way) for key, link in network.links.items()}


def test_nodes_lie_where_their_lines_meet_and_one_ways_are_asked_about(tmp_path):
    write_lines(
        tmp_path / "roads.geojson",
        ([(1, 0), (0, 0)], {"u": 1, "v": 2, "oneway": False}),
        ([(2, 0), (1, 0)], {"u": 2, "v": 3, "oneway": True}),
        ([(2, 0), (3, 0)], {"u": 3, "v": 4, "oneway": False}),
    )
    write_areas(tmp_path / "flood.geojson", (shapely.box(20.002, 9.99, 20.004, 10.01), {}))
    draft = imported(tmp_path)
    network = network_of(draft)
    assert [node.position[0] for node in network.nodes.values()] == [20, 20.01, 20.02, 20.03]
    assert draft.project.scenario.losses == {"1": 1}
    assert asked(draft) == {"roads.geojson:one_way_follows": "line"} and arcs(network)["2"] == ("3", "2", False)
    answers = {"roads.geojson:one_way_follows": "columns"}
    assert arcs(network_of(imported(tmp_path, answers=answers)))["2"] == ("2", "3", False)


@pytest.mark.parametrize("seed", range(5))
def test_the_way_lines_are_drawn_and_listed_changes_nothing(tmp_path, seed):
    draw = random.Random(seed)
    cells = [(x, y) for x in range(4) for y in range(4)]
    edges = [(a, b) for a in cells for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in cells]
    lines = [(draw.sample([a, b], 2), {"u": str(a), "v": str(b)}) for a, b in draw.sample(edges, len(edges))]
    network = network_of(imported(write_lines(tmp_path / "roads.geojson", *lines)))
    assert {key: node.position for key, node in network.nodes.items()} == {
        str((x, y)): (20 + x / 100, 10 + y / 100) for x, y in cells
    }
    assert not any(link.bends for link in network.links.values())


def test_of_two_pairs_of_end_columns_the_one_that_fits_the_map_is_read(tmp_path):
    """A GIS that cuts a line leaves the old ends and the whole time on each part."""
    lines = [
        ([(x, 0), (x + 1, 0)], {"from_id": x // 2, "to_id": x // 2 + 1, "u": x, "v": x + 1, "speed": 50, "time": time})
        for x, time in enumerate([0.022, 0.022, 0.022, 0, 0.9, 0.9])
    ]
    draft = imported(write_lines(tmp_path / "roads.geojson", *lines))
    network = network_of(draft)
    assert len(network.nodes) == 7 and asked(draft) == {"roads.geojson:times": "speeds"}
    assert [link.free_flow_time for link in network.links.values()] == pytest.approx([STEP / 50] * 6, rel=1e-3)


def test_end_columns_that_the_map_contradicts_are_asked_about(tmp_path):
    ends = [(1, 2), (3, 4), (5, 6), (2, 5), (4, 1)]
    lines = [([(x, 0), (x + 1, 0)], {"from": a, "to": b}) for x, (a, b) in enumerate(ends)]
    draft = imported(write_lines(tmp_path / "roads.geojson", *lines))
    assert asked(draft) == {"roads.geojson:ends": "map"} and arcs(network_of(draft))["2"] == ("N2", "N3", True)


def test_degrees_that_claim_to_be_metres(tmp_path):
    own = {"length": 1096, "time": 0.022, "maxspeed": 50}
    path = write_lines(tmp_path / "roads.geojson", ([(0, 0), (1, 0)], own), ([(1, 0), (2, 0)], own), crs="EPSG:32634")
    draft = imported(path)
    network = network_of(draft)
    assert asked(draft) == {"roads.geojson:coordinates": "degrees"}
    assert (network.settings.crs, network.settings.time_unit) == ("EPSG:4326", "hours")
    assert (network.links["1"].free_flow_time, network.links["1"].cost) == (0.022, 1.096)


def test_metres_that_claim_to_be_degrees(tmp_path):
    path = write_layer(tmp_path / "roads.shp", ["LINESTRING (0 0, 1000 0)"], n=[1])
    write_layer(tmp_path / "other.shp", ["POINT (0 0)"], "EPSG:4326", n=[1])
    (tmp_path / "roads.prj").write_bytes((tmp_path / "other.prj").read_bytes())
    assert "too large" in said(imported(path).findings.warnings)
    assert network_of(imported(path, answers={"crs": "32631"})).links["1"].cost == pytest.approx(1, rel=1e-3)


def test_impossible_times_are_told(tmp_path):
    write_files(tmp_path, roads="from,to,length (km),time (min)\na,b,10,10\nb,c,10,12\nc,d,10,0.1")
    assert "row 4, column time (min): This time means 6,000 km/h" in said(imported(tmp_path).findings.warnings)


@pytest.mark.parametrize("own", [{"osm_id": "", "fclass": "primary", "oneway": "B", "bridge": "F"}, {}])
def test_lines_that_share_a_point_meet_there(tmp_path, own):
    path = write_lines(tmp_path / "roads.geojson", ([(0, 0), (1, 0), (2, 0)], own), ([(1, -1), (1, 0), (1, 1)], own))
    draft = imported(path)
    assert (len(network_of(draft).nodes), list(network_of(draft).links)) == (5, ["1-1", "1-2", "2-1", "2-2"])
    assert "pieces" not in said(draft.findings.warnings)
    assert asked(draft) == ({} if own else {"crossing_junctions": "yes"})


def test_a_bridge_passes_over_a_point_that_it_shares(tmp_path):
    lines = ([(0, 0), (1, 0), (2, 0)], {"bridge": "yes"}), ([(1, -1), (1, 0), (1, 1)], {"bridge": "no"})
    assert list(network_of(imported(write_lines(tmp_path / "roads.geojson", *lines))).links) == ["1", "2"]


def test_a_place_joins_the_main_network_and_not_a_stub(tmp_path):
    lines = [(0, 0), (1, 0)], [(1, 0), (2, 0)], [(2.1, 0.1), (2.2, 0.1)]
    write_lines(tmp_path / "roads.geojson", *((line, {}) for line in lines))
    places = "name,kind,x,y\nQuay,port,20,10\nDepot,warehouse,20.021,10.0009"
    draft = imported(write_files(tmp_path, places=places, demand="origin,destination,volume\nQuay,Depot,10"))
    assert network_of(draft).demand == {("N1", "N3"): 10} and "by up to 148 metres" in said(draft.findings.notes)


def test_a_place_is_not_put_where_a_one_way_street_cannot_be_left(tmp_path):
    lines = [([(x, 0), (x + 1, 0)], {"oneway": "no"}) for x in range(6)] + [([(6, 0), (6.2, 0)], {"oneway": "yes"})]
    write_lines(tmp_path / "roads.geojson", *lines)
    network = network_of(imported(write_files(tmp_path, ports="name,x,y\nQuay,20.062,10")))
    assert [node.position for node in network.nodes.values() if node.kind == "port"] == [(20.06, 10)]


def test_a_town_far_from_any_junction_gets_its_own_node(tmp_path):
    write_lines(tmp_path / "roads.geojson", ([(0, 0), (10, 1), (20, 0)], {"id": "N1"}))
    network = network_of(imported(write_files(tmp_path, towns="name,x,y\nMidway,20.1,10.011")))
    assert list(network.links) == ["N1-1", "N1-2"] and network.nodes[network.links["N1-1"].end].name == "Midway"


def test_demand_cannot_name_one_of_two_places_of_the_same_name(tmp_path):
    write_lines(tmp_path / "roads.geojson", ([(0, 0), (1, 0)], {}), ([(1, 0), (2, 0)], {}))
    places = "name,kind,x,y\nQuay,port,20,10\nMill,warehouse,20.01,10\nMill,warehouse,20.02,10"
    findings = imported(write_files(tmp_path, places=places, demand="origin,destination,volume\nQuay,Mill,1")).findings
    assert "no node or zone 'Mill'" in said(findings.problems) and "Several places" in said(findings.warnings)


def test_places_with_latitude_first_are_asked_about(tmp_path):
    write_lines(tmp_path / "roads.geojson", ([(0, 0), (1, 0)], {}))
    draft = imported(write_files(tmp_path, ports="name,x,y\nQuay,10,20.01"))
    assert asked(draft) == {"ports.csv:swap": "yes"} and network_of(draft).nodes["N2"].name == "Quay"


@pytest.mark.parametrize(
    "nodes",
    [
        "node_id,x,y,geometry\n1,20,10,POINT (20 10)\n2,20.01,10,POINT (20.01 10)",
        "node_id,WKT\n1,POINT (20 10)\n2,POINT Z (20.01 10 4)",
    ],
)
def test_points_as_text_are_nodes(tmp_path, nodes):
    write_files(
        tmp_path, nodes_edited=nodes, links='link_id,a_node,b_node,geometry\n1,1,2,"LINESTRING (20 10, 20.01 10)"'
    )
    network = network_of(imported(tmp_path))
    assert [node.position for node in network.nodes.values()] == [(20, 10), (20.01, 10)]
    assert [link.cost for link in network.links.values()] == pytest.approx([STEP], rel=1e-3)


@pytest.mark.parametrize("nothing", ["nan", "None", "NULL", "<NA>"])
def test_words_for_nothing_are_no_name_and_no_bridge(tmp_path, nothing):
    own = [(nothing, nothing), ("Nan", "yes"), (nothing, nothing)]
    lines = [([(x, 0), (x + 1, 0)], {"name": name, "bridge": bridge}) for x, (name, bridge) in enumerate(own)]
    links = network_of(imported(write_lines(tmp_path / "roads.geojson", *lines))).links.values()
    assert [(link.name, link.whole_repair) for link in links] == [("", False), ("Nan", True), ("", False)]


def test_a_layer_starts_with_the_cost_aim_and_remembers_what_is_illustrative(tmp_path):
    write_lines(tmp_path / "roads.geojson", ([(0, 0), (1, 0)], {"class": "primary", "speed": 40}))
    project = imported(write_files(tmp_path, classes="road_class,capacity,cost_per_km\nprimary,777,")).project
    assert (project.scenario.aim, project.scenario.steps) == ("cost", 4)
    assert project.network.links["1"].assumed == ("cost", "repair_cost", "repair_days")


def test_a_long_link_with_a_bridge_is_not_priced_as_a_bridge_throughout(tmp_path):
    write_files(tmp_path, roads="from,to,length (km),bridge\na,b,10,yes\nb,c,10,no", damage="link,loss\n1,50%")
    draft = imported(tmp_path)
    assert [link.repair_cost for link in network_of(draft).links.values()] == [0.2 * 80e6 + 9.8 * 700e3, 7e6]
    assert "would cost 11,430,000 USD" in said(draft.findings.notes)
    assert network_of(imported(tmp_path, answers={"roads.csv:true_spans": "yes"})).links["1"].repair_cost == 800e6


def test_links_with_their_own_costs_still_get_days_for_a_schedule(tmp_path):
    write_files(tmp_path, roads="from,to,length (km),class,capacity,time,cost,repair_cost\na,b,10,primary,9,0.2,1,5")
    link = network_of(imported(tmp_path)).links["1"]
    assert (link.repair_days, link.assumed) == (20, ("repair_days",))
