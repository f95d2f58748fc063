import subprocess
import sys
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.formats import files
from engine.formats.project_file import write_project
from engine.formats.sheet import COMMA, SEMICOLON, Sheet, write_csv
from engine.formats.sources import load, load_damage, read_plan, write_network, write_template
from engine.formats.tables.table import tidy
from engine.model.errors import InputError
from engine.model.network import MAX_LINKS, Link, Network, Node, Settings
from tests.import_support import NETWORK, TABLES, csv_text, imported, network_of, write_files
from tests.support import ROOT, random_network

AWKWARD = [
    "=1+1",
    "007",
    "1-2",
    "5414342274123",
    "Total",
    "a,b;c",
    'say "hi"',
    "港",
    "TRUE",
    "1e5",
    "'=x",
    "-",
    "1.0",
    "1",
]


def refusal(folder, **changes):
    with pytest.raises(InputError) as caught:
        load(write_files(folder, **{**TABLES, **changes}))
    return str(caught.value)


def links_with(old, new):
    return csv_text(TABLES["links"]).replace(old, new)


def test_each_kind_of_source_loads(tmp_path, example):
    write_project(example, tmp_path / "a.portmend")
    assert load("example") == load(tmp_path / "a.portmend") == example
    write_network(example.network, tmp_path / "a_net.tntp", "tntp")
    assert len(load(tmp_path / "a_net.tntp").network.links) == 16
    with pytest.raises(InputError, match="only to a TNTP"):
        load(tmp_path / "a.portmend", toll_weight=1)
    with pytest.raises(InputError, match="no file or folder"):
        load(tmp_path / "absent")


def test_the_reference_tables_are_the_example(shared, example):
    network = load(shared / "reference" / "paper").network
    assert network.fingerprint == example.network.fingerprint


def test_clean_tables_load_no_heavy_library(tmp_path):
    heavy = "openpyxl", "scipy", "numba", "shapely", "pyproj", "pyogrio", "networkx", "charset_normalizer"
    code = (
        f"import sys, engine.formats.sources as s; s.load(sys.argv[1]); print([m for m in {heavy} if m in sys.modules])"
    )
    command = [sys.executable, "-c", code, str(write_files(tmp_path, **TABLES))]
    assert subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout.strip() == "[]"


def test_all_problems_are_listed_at_once_with_their_places(tmp_path):
    links = "Title\n\n" + links_with("1600", "lots").replace("3.85", "-1").replace("007", "7").replace("03,", "L1,")
    message = refusal(tmp_path, links=links, demand=[*TABLES["demand"], ["Port", "Atlantis", ""]])
    assert message.startswith("6 problems")
    for part in (
        "links.csv, row 4, column capacity: 'lots' is not a number",
        "links.csv, row 5, column free_flow_time: -1 is below zero",
        "links.csv, row 5, column to: There is no node '7'. If it is '007'",
        "links.csv, row 6, column id: The id 'L1' is also in row 4",
        "demand.csv, row 4, column destination: There is no node 'Atlantis'",
        "demand.csv, row 4, column volume: This cell is empty",
    ):
        assert part in message


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"links": links_with("1600", "")}, "row 2, column capacity: This cell is empty"),
        ({"links": links_with("1600", "#REF!")}, "left the error #REF!"),
        ({"links": links_with("6.1", "6.1.2024")}, "is a date"),
        ({"links": links_with("3250", "3.25m")}, "unit beside the number"),
        ({"links": links_with("6.1", "6.1 h").replace("3.85", "3.85 min")}, "What is that of bare numbers like 12?"),
        ({"links": links_with("3250", "3250 $").replace("2200.5", "2200.5 €")}, "not in $ like the rows above"),
        ({"links": links_with("repair_cost", "repair_cost ($/km)")}, "There is no column 'repair_cost'"),
        ({"links": links_with("6.1", "6,1")}, "row 2: This row has more cells than the header"),
        ({"links": links_with("L1", '"L1')}, "row 2: A quotation mark opens here"),
        ({"links": links_with("two_way", "cost")}, "column cost: Two columns have this name"),
        ({"links": links_with("yes", "maybe")}, "row 2, column two_way: 'maybe'"),
        ({"links": links_with("5414342274", "5.41434E+09")}, "rounded this id"),
        ({"links": links_with("Port", "Mill Town")}, "row 2: The link starts and ends at 'Mill Town'"),
        ({"links": [row[:6] for row in TABLES["links"]]}, "no column 'repair_cost'"),
        ({"links": b""}, "links.csv: This table is empty"),
        ({"links": bytes(range(256)) * 9}, "not a text table"),
        ({"links": b"\xd0\xcf\x11\xe0 old"}, "is damaged or is not a workbook"),
        ({"links__tsv": "id"}, "all hold links"),
        ({"nodes": csv_text(TABLES["nodes"]).replace("20.25", "")}, "row 2, column y: Only one of the two"),
        ({"settings": TABLES["settings"][:3]}, "no row for beta"),
        ({"settings": [*TABLES["settings"], ["capacity_rule", "firm"]]}, "row 5, column value: 'firm' is no rule"),
        ({"demand": 'origin,destination,volume\nPort,007,"1,200"'}, "row 2, column volume: Is '1,200' 1200 or 1.2?"),
        ({"demand": "origin;destination;volume\nPort;007;1.200"}, "Is '1.200' 1200 or 1.2?"),
        ({"demand": ",Port,007\nPort,,5\n007,2,"}, "does not say which way"),
    ],
)
def test_a_fault_is_named(tmp_path, changes, expected):
    assert expected in refusal(tmp_path, **changes)


def test_a_standard_csv_has_decimal_points(tmp_path):
    network = load(write_files(tmp_path, **{**TABLES, "demand": "origin,destination,volume\nPort,007,1.200"})).network
    assert network.demand == {("Port", "007"): 1.2}


@pytest.mark.parametrize(("corner", "pair"), [("from \\ to", ("Port", "007")), ("To/From", ("007", "Port"))])
def test_a_labelled_matrix_has_a_direction(tmp_path, corner, pair):
    matrix = f"{corner},Port,007,Total\nPort,-,5,5\n007,0,,0\nTotal,0,5,5"
    assert load(write_files(tmp_path, **{**TABLES, "demand": matrix})).network.demand == {pair: 5}


def test_what_is_set_aside_or_added_up_is_told(tmp_path, caplog):
    links = links_with("two_way", "two_wya") + "Total,,,3600,,,,\n"
    network = load(
        write_files(tmp_path, **{**TABLES, "links": links, "demand": TABLES["demand"] + TABLES["demand"][1:2]})
    ).network
    assert network.demand["Port", "007"] == 2200
    for part in ("not used: two_wya", "links.csv, row 5: This row is taken as totals", "added up, in 1 row"):
        assert part in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "link,loss\nL1,0.8\n03,1",
        "Link;Loss\nl1;0,8\n03;1",
        "link,loss\nL1,80%\n03,100 %",
        "link,loss (%)\nL1,80\n03,100",
        "link,loss,remark\nL1,80%,flooded\n03,1,\nL1,0.8,again",
    ],
)
def test_damage_is_a_share_or_a_percentage(tmp_path, text):
    assert load_damage(write_files(tmp_path, damage=text) / "damage.csv", NETWORK).losses == {"L1": 0.8, "03": 1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("link,loss\nL1,80", r"row 2, column loss: Is 80 meant as 80 %\? Write 80% or 0.8"),
        ("link,loss (%)\nL1,0.8", "heading says per cent"),
        ("link,loss\nL1,120%", "more than all"),
        ("link,loss\nL9,1", "no link 'L9'"),
        ("link,loss\nL1,1\nL1,0.5", "another value in row 2"),
        ("L1,1\nL2,1", "no columns 'link' and 'loss'"),
    ],
)
def test_doubtful_damage_is_refused(tmp_path, text, expected):
    with pytest.raises(InputError, match=expected):
        load_damage(write_files(tmp_path, damage=text) / "damage.csv", NETWORK)


def test_a_percentage_cell_is_already_a_share(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["link", "loss (%)"], ["L1", 0.8], ["L2", 50]):
        workbook.active.append(row)
    workbook.active["B2"].number_format = "0%"
    workbook.save(tmp_path / "damage.xlsx")
    assert load_damage(tmp_path / "damage.xlsx", NETWORK).losses == {"L1": 0.8, "L2": 0.5}


def awkward_network():
    nodes = [Node(name, "warehouse", (i * 1.125, -i / 3), name, i % 2 == 0) for i, name in enumerate(AWKWARD)]
    links = [
        Link(name, name, AWKWARD[i - 1], 1.234, 1 / 3, 0, 1e-7, name, i % 2 == 0, "rail", 0.0, None, 2, True, "path")
        for i, name in enumerate(AWKWARD)
    ]
    links[0] = replace(links[0], bends=tuple((i / 7, i / 9) for i in range(1, 2000)))  # too long for one Excel cell
    settings = Settings(1.125, 0, 4, "soft", "EPSG:27700", "minutes", "€", "TEU")
    return Network.of(nodes, links, {(a, b): 1.001 for a in AWKWARD[:5] for b in AWKWARD[3:]}, settings)


@pytest.mark.parametrize(("kind", "name"), [("tables", "folder"), ("workbook", "a.xlsx"), ("gmns", "folder")])
def test_an_exported_network_reads_back_unchanged(tmp_path, example, kind, name):
    unfinished = Network.of([Node("a"), Node("b")], [Link("1", "a", "b", cost=None, road_class="motorway")])
    for number, network in enumerate([example.network, random_network(1, varied=True), awkward_network(), unfinished]):
        path = tmp_path / f"{number}{name}"
        write_network(network, path, kind)
        assert network_of(imported(path)) == network
        if kind != "gmns" and network is not unfinished:
            assert load(path).network == network


@given(st.lists(st.text(min_size=1, max_size=6), min_size=2, max_size=4, unique=True))
def test_any_id_survives_the_tables(tmp_path_factory, texts):
    ids = list(dict.fromkeys(tidy(text) for text in texts if tidy(text) and tidy(text).isprintable()))
    network = Network.of(map(Node, ids), [Link(b, ids[0], b, 1, 1, 1, 1) for b in ids[1:]])
    folder = tmp_path_factory.mktemp("ids")
    write_network(network, folder, "tables")
    assert load(folder).network == network


@pytest.mark.parametrize("style", [COMMA, SEMICOLON])
def test_a_written_plan_reads_back(tmp_path, style):
    network = awkward_network()
    network = replace(network, links={key: replace(link, whole_repair=False) for key, link in network.links.items()})
    plan = {name: index / 15 for index, name in enumerate(AWKWARD)}
    write_csv(
        Sheet("plan", ("link", "loss", "repair"), [(k, 1, v) for k, v in plan.items()]), tmp_path / "p.csv", style
    )
    assert read_plan(tmp_path / "p.csv", network) == plan


def test_a_bridge_cannot_be_half_repaired(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column repair: .*only be rebuilt whole"):
        read_plan(write_files(tmp_path, plan="link,repair\n007,0.5") / "plan.csv", awkward_network())


def test_the_template_once_filled_in_imports(tmp_path):
    write_template(tmp_path / "t.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "t.xlsx")
    workbook["nodes"].append(["P", "port"])
    workbook["nodes"].append(["W", "warehouse"])
    workbook["links"].append(["1", "P", "W", "yes", "Motorway", 40, None, None, None, 7])
    workbook["demand"].append(["P", "W", 10])
    workbook["classes"]["B2"] = 3333
    workbook.save(tmp_path / "t.xlsx")
    link = network_of(imported(tmp_path / "t.xlsx")).links["1"]
    assert link == Link(
        "1",
        "P",
        "W",
        3333,
        0.5,
        36,
        7,
        two_way=True,
        road_class="Motorway",
        repair_days=120,
        assumed=("free_flow_time", "cost", "repair_days"),
    )


def test_too_many_links_are_refused(tmp_path):
    links = csv_text(TABLES["links"][:1]) + "1,a,b\n" * (MAX_LINKS + 1)
    assert "200,001 links and the limit is 200,000" in refusal(tmp_path, links=links)


def test_sizes_beyond_the_limits_are_refused_before_reading(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 10**6)
    for name in ("big.zip", "big.xlsx"):
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("links.csv", b"0" * 3 * 10**6)
        with pytest.raises(InputError, match="unpacks to 3 MB and the limit is 1 MB"):
            load(tmp_path / name)
    monkeypatch.setattr(files, "MAX_ROWS", 4)
    assert "nodes.csv is too large" in refusal(tmp_path)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 100)
    assert "the limit is 0 MB" in refusal(tmp_path)
