"""Spreadsheets and GMNS through the import."""

import csv
from dataclasses import replace

import pytest

from engine.assignment.problems import find_problems
from engine.control import Stop
from engine.formats.files import file_at
from engine.formats.findings import InputFindings
from engine.formats.importing.opening import open_sources
from engine.formats.importing.pipeline import build
from engine.formats.importing.recipe import Recipe
from engine.formats.sources import write_network
from engine.formats.tables.opening import open_tables
from engine.model.errors import Cancelled
from engine.model.project import Project
from engine.model.road_classes import ROAD_CLASSES
from engine.model.scenario import Scenario
from tests.import_support import NETWORK, TABLES, csv_text, imported, network_of, said, write_files

ROADS = "Link No,A,B,Class,Length (km),Speed\n007,Port,Town,Motorway,40,100\n008,Town,Farm,Local,7,\n"
GMNS = {
    "config": "dataset_name,long_length,speed,crs,currency,version_number\nx,mile,mph,32631,US cents,0.96",
    "node": "node_id,x_coord,y_coord,zone_id,node_type\n1,500000,0,2,centroid\n2,501609.344,0,1,centroid\n3,503000,0,,",
    "link": "link_id,from_node_,to_node_id,directed,dir_flag,"
    "length,capacity,lanes,free_speed,toll,allowed_us,geometry\n"
    'a 1,1,2,1,-1,5280,900,3,30,250,auto,"LINESTRING(501609.344 0,500800 10,500400 10,500000 0)"\n'
    "b,2,1,0,1,5280,900,,60,,,\n"
    "c,2,3,0,1,4600,,,,,walk,",
    "demand": "o_zone_id,d_zone_id,volume\n1,2,10",
}


def test_missing_values_come_from_length_speed_and_class(tmp_path):
    draft = imported(write_files(tmp_path, roads=ROADS))
    motorway, local = network_of(draft).links.values()
    assert (motorway.id, motorway.start, motorway.two_way) == ("007", "Port", True)
    assert (motorway.capacity, motorway.free_flow_time, motorway.cost, motorway.repair_cost) == (4000, 0.4, 36, 360e6)
    assert (local.capacity, local.free_flow_time, local.repair_cost) == (500, 0.2, 1.05e6)
    assert "for 1 link: Free-flow time. Source: length and speed" in said(draft.findings.notes)


def test_class_values_can_be_changed_and_classes_left_out(tmp_path):
    own = replace(ROAD_CLASSES["motorway"], capacity=9, repair_cost_per_km=2)
    draft = imported(write_files(tmp_path, roads=ROADS), classes={"Motorway": own}, kept_classes={"Local": False})
    (link,) = network_of(draft).links.values()
    assert (link.capacity, link.repair_cost) == (9, 80)
    assert "left out, in rows 3" in said(draft.findings.warnings)


def test_what_is_still_missing_is_left_for_the_problems_list(tmp_path):
    write_files(tmp_path, roads="from,to,capacity,time\na,b,10,1\nb,c,n/a,2")
    network = network_of(imported(tmp_path))
    assert [link.capacity for link in network.links.values()] == [10, None]
    messages = " ".join(problem.message for problem in find_problems(network))
    assert all(word in messages for word in ("port", "demand", "capacity"))
    network = network_of(imported(write_files(tmp_path, roads=ROADS), answers={"roads.csv:fill": "no"}))
    assert network.links["007"].capacity is None


def test_a_table_in_another_language_is_mapped_by_the_analyst(tmp_path):
    write_files(tmp_path, vias="Rede 2024\n\nTroço;De;Para;Extensão;Custo por km\nT1;Sines;Beja;95,5;2\n")
    assert "Nothing in these files is recognised" in said(imported(tmp_path).findings.problems)
    columns = {"id": "Troço", "from": "De", "to": "Para", "length": "Extensão", "repair_cost_per_km": "Custo por km"}
    draft = imported(tmp_path, roles={"vias.csv": "links"}, columns={"vias.csv": columns})
    assert network_of(draft).links["T1"].repair_cost == 191


def test_a_first_row_of_data_is_not_lost_as_a_header(tmp_path):
    write_files(tmp_path, roads="1,2,900\n2,3,800\n")
    draft = imported(tmp_path, roles={"roads.csv": "links"}, columns={"roads.csv": {"from": "1", "to": "2"}})
    assert "first row holds data" in said(draft.findings.problems)


@pytest.mark.parametrize(
    ("files", "key", "readings"),
    [
        ({"od": 'origin,destination,volume\nPort,007,"1,200"'}, "od.csv:decimal_mark", {"point": 1200, "comma": 1.2}),
        ({"od": ",Port,007\nPort,,5\n007,2,"}, "od.csv:rows", {"origins": 5, "destinations": 2}),
    ],
)
def test_what_is_ambiguous_is_a_question(tmp_path, files, key, readings):
    write_files(tmp_path, **files)
    question = imported(tmp_path, base=Project(NETWORK)).findings.questions[key]
    assert question.ambiguous and not question.answered
    for answer, volume in readings.items():
        assert (
            network_of(imported(tmp_path, base=Project(NETWORK), answers={key: answer})).demand["Port", "007"] == volume
        )


def test_damage_becomes_a_scenario_and_a_plan_joins_it(tmp_path):
    base = Project(NETWORK, (Scenario("Old", {"L2": 1}, budget=7),))
    draft = imported(write_files(tmp_path, storm="link,loss\nL1,80\nL2,1", mine="link,repair\nL1,50%"), base=base)
    assert draft.findings.questions["storm.csv:loss"].ambiguous
    assert draft.project.scenarios == (
        base.scenario,
        Scenario("storm", {"L1": 0.8, "L2": 0.01}, budget=7, plans={"mine": {"L1": 0.5}}),
    )
    assert draft.project.network == NETWORK


def test_a_plan_for_other_damage_is_pointed_out(tmp_path):
    draft = imported(
        write_files(tmp_path, mine="link,repair\nL1,1"), base=Project(NETWORK, (Scenario("A", {"L2": 1}),))
    )
    assert "repairs links that 'A' does not damage: L1" in said(draft.findings.warnings)


def test_columns_join_from_a_second_table(tmp_path):
    write_files(tmp_path, roads=ROADS, survey="id;Capacity\n008;1,5\n007;x\n009;3")
    draft = imported(tmp_path)
    assert said(draft.findings.problems).startswith("survey.csv, row 3, column Capacity: 'x'")
    draft = imported(write_files(tmp_path, survey="id;Capacity\n008;1,5\n009;3"))
    assert [link.capacity for link in network_of(draft).links.values()] == [4000, 1.5]
    assert "No row matches these rows of roads.csv: 2." in said(draft.findings.warnings)
    assert "match no link, and are not used: 3." in said(draft.findings.warnings)


def test_ports_are_guessed_from_the_demand_or_named(tmp_path):
    write_files(tmp_path, roads=ROADS, freight="from,to,TEU\nPort,Farm,5\nport,Town,6")
    kinds = {key: node.kind for key, node in network_of(imported(tmp_path)).nodes.items()}
    assert kinds == {"Port": "port", "Town": "warehouse", "Farm": "warehouse"}
    network = network_of(imported(tmp_path, answers={"ports": "farm", "demand_factor": "2"}))
    assert (network.nodes["Farm"].kind, network.demand["Port", "Town"]) == ("port", 12)


def test_a_new_edition_keeps_the_rest_of_the_project(tmp_path):
    minutes = replace(NETWORK, settings=replace(NETWORK.settings, time_unit="minutes"))
    base = Project(minutes, (Scenario("Storm", {"L1": 1, "03": 1}),))
    write_files(tmp_path, links="id,from,to,length,speed\nL1,Port,Mill Town,30,60\nL2,Mill Town,007,10,60")
    draft = imported(tmp_path, base=base)
    network = network_of(draft)
    assert (network.links["L1"].free_flow_time, network.settings) == (30, minutes.settings)
    assert (network.nodes["Port"], network.demand) == (NETWORK.nodes["Port"], {("Port", "007"): 1100})
    assert draft.project.scenario.losses == {"L1": 1}
    assert imported(tmp_path, base=base, answers={"existing": "replace"}).project.scenarios == (Scenario(),)


def test_nodes_alone_change_only_what_their_table_has(tmp_path):
    network = network_of(imported(write_files(tmp_path, nodes="id,x,y\nPort,1,2"), base=Project(NETWORK)))
    assert network.nodes == {**NETWORK.nodes, "Port": replace(NETWORK.nodes["Port"], position=(1, 2))}


def test_two_files_of_one_name_are_told_apart(tmp_path):
    write_files(tmp_path / "a", **TABLES)
    write_files(tmp_path / "b", demand=csv_text(TABLES["demand"][:2]))
    draft = imported(tmp_path / "a", tmp_path / "b")
    assert network_of(draft).demand["Port", "007"] == 2200
    assert "added up: demand.csv, b/demand.csv" in said(draft.findings.warnings)


def test_gmns_has_lanes_units_zones_and_shapes_against_the_traffic(tmp_path):
    draft = imported(write_files(tmp_path, **GMNS), answers={"demand_ends": "zones"})
    network = network_of(draft)
    first, second = network.links.values()
    assert (first.id, first.start, first.two_way, first.capacity) == ("a 1", "1", False, 2700)
    assert first.bends == ((500400, 10), (500800, 10))
    assert first.free_flow_time == pytest.approx(1 / 30, rel=1e-5)
    assert first.cost == pytest.approx(1.609344 + 2.5, rel=1e-5)
    assert (second.two_way, second.capacity) == (True, 900)
    assert (list(network.nodes), network.nodes["1"].through) == (["1", "2"], False)
    assert (network.demand, network.settings.crs) == ({("2", "1"): 10}, "EPSG:32631")
    assert "declared in 'mi', but the coordinates show 'ft'" in draft.findings.questions["link.csv:length_unit"].text
    assert draft.findings.questions["demand_ends"].ambiguous


def test_a_guessed_port_is_the_node_of_its_zone(tmp_path):
    nodes = GMNS["node"].replace("centroid", "")
    network = network_of(imported(write_files(tmp_path, **{**GMNS, "node": nodes}), answers={"demand_ends": "zones"}))
    assert (network.demand, network.nodes["2"].kind, network.nodes["1"].kind) == ({("2", "1"): 10}, "port", "warehouse")


def test_written_gmns_gives_other_programs_the_same_times(tmp_path):
    network = network_of(imported(write_files(tmp_path / "in", **GMNS)))
    write_network(network, tmp_path / "out", "gmns")
    with (tmp_path / "out" / "link.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for row, link in zip(rows, network.links.values(), strict=True):
        assert float(row["length"]) == pytest.approx(1.61, rel=2e-3)
        assert float(row["length"]) / float(row["free_speed"]) == pytest.approx(link.free_flow_time)
        assert float(row["capacity"]) * float(row["lanes"]) == link.capacity
        assert row["directed"] == str(int(not link.two_way))


def test_a_stop_ends_the_reading_of_a_workbook_and_the_building(tmp_path):
    write_network(NETWORK, tmp_path / "n.xlsx", "workbook")
    opened, stop = open_sources([tmp_path], {}), Stop()
    stop.request()
    with pytest.raises(Cancelled):
        open_tables([file_at(tmp_path / "n.xlsx")], InputFindings(stop=stop))
    with pytest.raises(Cancelled):
        build(opened, Recipe(), stop=stop)


def test_graphml_gives_nodes_and_links(tmp_path):
    graph = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><key id="k" attr.name="capacity"/>
    <graph edgedefault="undirected"><node id="007"/><node id="b"/>
    <edge source="007" target="b"><data key="k">1.250</data></edge></graph></graphml>"""
    (link,) = network_of(imported(write_files(tmp_path, g__graphml=graph))).links.values()
    assert (link.start, link.two_way, link.capacity) == ("007", True, 1.25)
