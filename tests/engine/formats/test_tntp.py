import json
import re
from dataclasses import replace

import numpy as np
import pytest

from engine.formats.catalogues import load_language
from engine.formats.findings import InputFindings
from engine.formats.tntp import read_tntp, write_tntp
from engine.language.current import speaking
from engine.model.errors import InputError
from engine.model.scenario import Scenario
from engine.recovery.planning import assign
from tests.oracles import small_network
from tests.support import random_network

HEADING = "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;\n"
NET = (
    f"<NUMBER OF ZONES> 2\t\t\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 3\n<END OF METADATA>\n\n{HEADING}"
    "\t1\t3\t100\t2\t0\t0.15\t4\t0\t0\t1\t;\n"
    "\t3\t2\t200\t5\t7.5\t0.3\t1.5\t0\t10\t1\t;\n"
    "\t3\t2\t1\t4\t6\t1e-9\t0\t0\t0\t1\t;\n"
)
TRIPS = "<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 45.0\n<END OF METADATA>\n\nOrigin \t1\n  1 :  5.0;   2 :  40.0;\n"
NODES = "Node\tX\tY\t;\n1 \t0.5 \t \t1.5 \t \t;\n2\t3\t4\t;\n3\t-1\t2\t;\n4\t9\t9\t;\n"


@pytest.fixture
def read(tmp_path):
    def read(net=NET, trips=TRIPS, nodes=NODES, encoding="utf-8", **options):
        for ending, text in {"net": net, "trips": trips, "node": nodes}.items():
            if text is not None:
                (tmp_path / f"town_{ending}.tntp").write_bytes(text.encode(encoding))
        return read_tntp(tmp_path / "town_net.tntp", **options)

    return read


def test_a_network_with_its_companions(read):
    network = read(toll_weight=0.02, distance_weight=0.04)
    link = network.links["2"]
    assert (link.start, link.end, link.capacity, link.free_flow_time) == ("3", "2", 200, 7.5)
    assert (link.alpha, link.beta, link.cost, link.repair_cost) == (0.3, 1.5, pytest.approx(0.4), 5)
    assert network.demand == {("1", "2"): 40}
    assert [(node.kind, node.through, node.position) for node in network.nodes.values()] == [
        ("port", False, (0.5, 1.5)),
        ("warehouse", False, (3, 4)),
        ("junction", True, (-1, 2)),
    ]
    assert (network.settings.capacity_rule, network.settings.value_of_time, network.settings.crs) == ("soft", 1, "")


SPELLINGS = {
    "no semicolons": lambda text: text.replace(";", ""),
    "glued semicolons": lambda text: re.sub(r"\s*;", ";", text),
    "spaces": lambda text: text.replace("\t", "  "),
    "padded tabs": lambda text: text.replace("\t", " \t \t"),
    "windows": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "trailing tabs": lambda text: text.replace("\n", "\t\t\t\n"),
    "no heading": lambda text: text.replace(HEADING, ""),
    "heading without tilde": lambda text: text.replace("~", ""),
    "no end of tags": lambda text: text.replace("<END OF METADATA>", ""),
    "lower case": str.lower,
    "comments": lambda text: text.replace(";\n", "; ~ checked\n~ 1 2 3\n"),
    "empty speed": lambda text: text.replace("1.5\t0\t10", "1.5\t\t10"),
    "empty type": lambda text: text.replace("10\t1\t;", "10\t\t;"),
    "commas in trips": lambda text: text.replace(" : ", " , "),
}


@pytest.mark.parametrize("respell", SPELLINGS.values(), ids=SPELLINGS)
def test_spelling_changes_nothing(read, respell):
    assert read(*map(respell, (NET, TRIPS, NODES)), toll_weight=1) == read(toll_weight=1)


def test_utf_16(read):
    assert read(encoding="utf-16") == read()


def test_columns_go_by_their_heading(read):
    swapped = read(NET.replace("length\tfree_flow_time", "free_flow_time\tlength"))
    assert swapped.links["2"].free_flow_time == 5


def test_without_the_tag_every_node_lets_traffic_through(read):
    assert all(node.through for node in read(NET.replace("<FIRST THRU NODE> 3\n", "")).nodes.values())


def test_large_ids_and_infinite_times(read):
    network = read(NET.replace("\t3\t", "\t5414342274\t").replace("7.5", "inf"))
    assert network.links["2"].start == "5414342274" and network.links["2"].capacity == 0


def test_a_capacity_that_plays_no_part_does_not_close_the_link(read):
    assert read(NET.replace("\t100\t", "\t0\t")).links["1"].capacity > 1e9


def test_what_is_left_out_or_doubtful_is_reported(read):
    findings = InputFindings()
    network = read(NET.replace("\t3\t2\t1\t", "\t3\t3\t1\t"), TRIPS + "2 : 1;", findings=findings)
    assert list(network.links) == ["1", "2"] and network.demand == {("1", "2"): 41}
    assert [str(warning.place) for warning in findings.warnings] == [
        "town_net.tntp, line 9",
        "town_trips.tntp, line 7",
        "town_trips.tntp",
    ]


def test_a_net_file_alone_warns(read, caplog):
    assert not read(trips=None, nodes=None).demand
    assert "no town_trips.tntp" in caplog.text


def test_positions_from_geojson(read, tmp_path):
    point = {"properties": {"id": 2}, "geometry": {"type": "Point", "coordinates": [-117.8, 33.8]}}
    (tmp_path / "TOWN_nodes.geojson").write_text(json.dumps({"features": [point]}))
    network = read(nodes=None)
    assert network.nodes["2"].position == (-117.8, 33.8) and network.settings.crs == "EPSG:4326"


@pytest.mark.parametrize(
    "files, message",
    [
        ({"net": NET.replace("7.5", "7,5")}, "town_net.tntp, line 8: .*decimal point"),
        ({"net": NET.replace("7.5", "")}, "line 8: 'free_flow_time' is empty"),
        ({"net": NET.replace("7.5", "nan")}, "line 8: 'free_flow_time' is 'nan'"),
        ({"net": NET.replace("200", "-200")}, "line 8: 'capacity' is -200"),
        ({"net": NET.replace("200", "1 200")}, "line 8: This row has 11 values"),
        ({"net": NET.replace("\t5\t7.5", "\t7.5")}, "line 8: This row has 9 values"),
        ({"net": NET.replace("\t", " ").replace(" 5 7.5", " 7.5")}, "line 8: This row has 9 values"),
        ({"net": NET[: NET.index("\t3\t2\t1\t")]}, "line 8: .*cut short"),
        ({"net": TRIPS}, "Choose the net file"),
        ({"net": "\0\1"}, "not a text file"),
        ({"trips": TRIPS.replace("2 :", "7 :")}, "town_trips.tntp, line 6: 'destination' is 7"),
        ({"trips": TRIPS.replace("Origin \t1", "")}, "line 6: Trips come before their origin"),
        ({"trips": TRIPS.replace("40.0", "")}, "line 6: These trips cannot be read"),
        ({"nodes": NODES + "2 0 0"}, "town_node.tntp, line 6: Node 2 already"),
    ],
)
def test_faults_are_placed(read, files, message):
    with pytest.raises(InputError, match=message):
        read(**files)


def test_mangled_files_give_a_network_or_a_message(read):
    rng = np.random.default_rng(0)
    scraps = [
        "",
        "\t",
        " ",
        ";",
        "\n",
        "~",
        "<",
        ":",
        ",",
        "-",
        "e999",
        "inf",
        "nan",
        "²",
        "9" * 400,
        "Origin",
        "1e308",
    ]
    outcomes = set()
    for _ in range(600):
        files = [NET, TRIPS, NODES]
        for which in rng.integers(3, size=rng.integers(1, 4)):
            at, text = rng.integers(len(files[which])), files[which]
            files[which] = text[:at] + rng.choice(scraps) + text[at + rng.choice([0, 1, 3, 40]) :] or " "
        try:
            outcomes.add(bool(read(*files, toll_weight=5, distance_weight=5).links))
        except InputError as error:
            assert re.search(r"town_\w+\.tntp(, line \d+| lists no links)", str(error))
            outcomes.add(False)
    assert outcomes == {True, False}


@pytest.mark.parametrize("language", ["en", "es"])
def test_what_was_read_is_written_back_unchanged(language, read, tmp_path):
    network = read(toll_weight=0.02, distance_weight=0.04)
    with speaking(load_language(language)):
        assert write_tntp(network, tmp_path / "copy.tntp") == []
    assert read_tntp(tmp_path / "copy.tntp") == network


@pytest.mark.parametrize("seed", range(3))
def test_a_written_network_gives_the_same_traffic(seed, tmp_path):
    network = random_network(seed, origins=2, varied=True, capacity_rule="soft")
    links = {key: replace(link, background_flow=0.0) for key, link in network.links.items()}
    network = replace(network, links=links, nodes={**network.nodes, "N4": replace(network.nodes["N4"], through=False)})
    losses = write_tntp(network, tmp_path / "made_net.tntp")
    assert len(losses) == 2 and "node,1,N4" in (tmp_path / "made_ids.csv").read_text(encoding="utf-8-sig")
    expected = assign(network, Scenario()).total_time
    assert assign(read_tntp(tmp_path / "made_net.tntp"), Scenario()).total_time == pytest.approx(expected, rel=1e-5)


def test_writing_says_what_is_lost_and_refuses_what_is_missing(tmp_path):
    network = small_network([("p", "w", 9, {"background_flow": 1.0})], {("p", "w"): 1})
    assert re.search("hard capacities.*background flow", " ".join(write_tntp(network, tmp_path / "a.tntp")))
    with pytest.raises(InputError, match="these links: pw"):
        write_tntp(small_network([("p", "w", None)], {}), tmp_path / "b.tntp")


@pytest.mark.parametrize(
    "name, links, closed, trips",
    [
        ("SiouxFalls", 76, 0, 360600),
        ("Anaheim", 914, 38, 104694.4),
        ("Braess-Example", 5, 0, 6),
        ("Berlin-Friedrichshain", 523, 23, 11205.1),
    ],
)
def test_published_networks(shared, name, links, closed, trips):
    network = read_tntp(next((shared / "data" / "tntp" / name).glob("*_net.tntp")))
    assert (len(network.links), sum(not node.through for node in network.nodes.values())) == (links, closed)
    assert sum(network.demand.values()) == pytest.approx(trips)
