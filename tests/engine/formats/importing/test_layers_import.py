"""GIS layers through the import."""

import zipfile

import pytest

from engine.model.project import Project
from tests.import_support import GRID, ORIGIN, imported, network_of, said, write_files, write_layer

ROADS = ["LINESTRING (0 0, 1500 2000, 3000 0)", "LINESTRING (3000.04 0.03, 3000 4000)", "LINESTRING (0 0, -1000 0)"]
FIELDS = {"NOME": ["São João", "Évora", "Faro"], "fclass": ["motorway", "primary", "residential"]}


def ends(network):
    return [(link.start, link.end) for link in network.links.values()]


def kilometres(network):
    """The main road's repair costs 700,000 a kilometre."""
    return [pytest.approx(link.repair_cost / 700e3, rel=1e-3) for link in network.links.values()]


@pytest.mark.parametrize("crs", [GRID, "EPSG:4326", "EPSG:3857", "EPSG:2154"])
@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
def test_a_layer_in_any_system_gives_true_lengths_and_joined_ends(tmp_path, suffix, crs):
    network = network_of(imported(write_layer(tmp_path / f"roads{suffix}", ROADS, crs, n=[1, 2, 3])))
    assert ends(network) == [("N1", "N2"), ("N2", "N3"), ("N1", "N4")]
    assert kilometres(network) == [5, 4, 1]
    assert network.settings.crs == crs
    assert len(network.links["1"].bends) == 1


def test_ends_beyond_the_tolerance_leave_pieces_that_are_reported(tmp_path):
    path = write_layer(tmp_path / "roads.shp", ROADS, **FIELDS)
    draft = imported(path, answers={"snap": "0.01"})
    assert "in 2 pieces that are not joined. The largest has 2 links; the others have these: 2." in said(
        draft.findings.warnings
    )
    assert list(network_of(imported(path, answers={"snap": "0.01", "largest_piece": "yes"})).links) == ["1", "3"]


@pytest.mark.parametrize("encoding", ["UTF-8", "cp1252"])
def test_a_zipped_shapefile_without_its_small_parts(tmp_path, encoding):
    write_layer(tmp_path / "roads.shp", ROADS, encoding=encoding, **FIELDS)
    with zipfile.ZipFile(tmp_path / "Estradas ç.zip", "w") as archive:
        for suffix in ("shp", "dbf", "prj"):
            archive.write(tmp_path / f"roads.{suffix}", f"data/ROADS.{suffix.upper()}")
    network = network_of(imported(tmp_path / "Estradas ç.zip", columns={"ROADS.SHP": {"name": "NOME"}}))
    assert [(link.name, link.capacity) for link in network.links.values()] == [
        ("São João", 4000),
        ("Évora", 2000),
        ("Faro", 500),
    ]


def test_any_part_of_a_shapefile_stands_for_it(tmp_path):
    path = write_layer(tmp_path / "roads.shp", ROADS, **FIELDS)
    whole = network_of(imported(path))
    assert network_of(imported(tmp_path / "roads.dbf")) == network_of(imported(*tmp_path.iterdir())) == whole


def test_a_layer_with_no_system_asks_for_it(tmp_path):
    path = write_layer(tmp_path / "roads.shp", ROADS, None, **FIELDS)
    assert network_of(imported(path)).links["2"].repair_cost == pytest.approx(4 * 700e3, rel=1e-3)
    assert network_of(imported(path, answers={"crs": "32631"})).settings.crs == GRID
    assert "not a known coordinate system" in said(imported(path, answers={"crs": "Mars"}).findings.problems)


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8-sig", "utf-16"])
def test_a_coordinate_system_may_have_a_local_name(tmp_path, encoding):
    path, system = write_layer(tmp_path / "roads.shp", ROADS, n=[1, 2, 3]), tmp_path / "roads.prj"
    system.write_bytes(system.read_text().replace("WGS_1984_UTM_Zone_31N", "Зона 31").encode(encoding))
    network = network_of(imported(path))
    assert network.settings.crs and kilometres(network) == [5, 4, 1]


@pytest.mark.parametrize("stated", ["1251", "ANSI 1251", "windows-1251\r\n", "System", "UTF-8", ""])
def test_a_stated_code_page_is_used_unless_it_cannot_be_right(tmp_path, stated):
    names = ["Новороссийск", "Ростов", "Порт"]
    path = write_layer(tmp_path / "roads.shp", ROADS, encoding="cp1251", name=names)
    (tmp_path / "roads.cpg").write_text(stated)
    assert [link.name for link in network_of(imported(path)).links.values()] == names


def test_parts_rings_and_empty_shapes(tmp_path):
    shapes = [
        "MULTILINESTRING ((0 0, 1000 0), (1000 0, 2000 0))",
        "MULTILINESTRING ((2000 0, 3000 0), (0 0, 0 3000))",
        "LINESTRING (0 0, -500 0, -500 -500, 0 -500, 0 0)",
        None,
        "LINESTRING (0 0, 0.2 0)",
    ]
    draft = imported(write_layer(tmp_path / "roads.gpkg", shapes, repair_cost=[7.0, 400.0, 10.0, 1.0, 1.0]))
    costs = {key: link.repair_cost for key, link in network_of(draft).links.items()}
    assert sorted(costs) == ["1", "2-1", "2-2", "3-1", "3-2"]
    assert sorted(costs.values()) == pytest.approx([5, 5, 7, 100, 300], rel=1e-3)
    assert "row 4: It has no line" in said(draft.findings.warnings)
    assert "become a node, in rows 5" in said(draft.findings.warnings)


def test_a_side_road_makes_a_junction_but_a_crossing_does_not(tmp_path):
    shapes = ["LINESTRING (0 0, 2000 0, 4000 0)", "LINESTRING (1000 0.3, 1000 900)", "LINESTRING (3000 -500, 3000 500)"]
    path = write_layer(tmp_path / "roads.shp", shapes, n=[1, 2, 3])
    network = network_of(imported(path))
    assert ends(network) == [("N1", "N2"), ("N2", "N3"), ("N2", "N4"), ("N5", "N6")]
    assert kilometres(network)[:2] == [1, 3]
    assert list(network_of(imported(path, answers={"side_junctions": "no"})).links) == ["1", "2", "3"]


@pytest.mark.parametrize("words", [["yes", "-1", "no"], ["F", "T", "B"], ["FT", "TF", ""]])
def test_one_way_roads_follow_or_oppose_their_line(tmp_path, words):
    network = network_of(imported(write_layer(tmp_path / "roads.shp", ROADS, oneway=words)))
    assert [link.two_way for link in network.links.values()] == [False, False, True]
    assert network.path(network.links["2"])[0] == tuple(ORIGIN + (3000, 4000))  # noqa: RUF005


def test_marks_for_missing_numbers_and_a_joined_table(tmp_path):
    write_layer(tmp_path / "roads.shp", ROADS, CODE=[7.0, 8.0, 9.0], speed=["*****", "-", "20"], source=["a", "a", "b"])
    network = network_of(imported(write_files(tmp_path, counts="code,capacity\n9,10\n8,20\n7,30")))
    assert [link.capacity for link in network.links.values()] == [30, 20, 10]
    assert [link.free_flow_time for link in network.links.values()] == pytest.approx([5 / 60, 4 / 60, 1 / 20], rel=1e-3)


def test_places_snap_from_another_system_and_demand_names_them(tmp_path):
    write_layer(tmp_path / "roads.shp", ROADS, **FIELDS)
    points = ["POINT (-1030 40)", "POINT (3100 4000)"]
    write_layer(tmp_path / "sites.geojson", points, "EPSG:4326", name=["Quay", "Depot"], type=["Seaport", "warehouse"])
    draft = imported(write_files(tmp_path, flows="origin,destination,volume\nquay,Depot,5"))
    network = network_of(draft)
    assert [(n.id, n.kind, n.name) for n in network.nodes.values() if n.name] == [
        ("N3", "warehouse", "Depot"),
        ("N4", "port", "Quay"),
    ]
    assert network.demand == {("N4", "N3"): 5}
    assert "by up to 100 metres" in said(draft.findings.notes)
    far = "sites.geojson, row 2: 'Depot' is 100 metres from the nearest node"
    findings = imported(tmp_path, answers={"reach": "60"}).findings
    assert findings.questions["sites.geojson:skip_far"].ambiguous and f"{far}. It is left out" in said(
        findings.warnings
    )
    assert far in said(imported(tmp_path, answers={"reach": "60", "sites.geojson:skip_far": "no"}).findings.problems)
    assert far in said(imported(tmp_path, answers={"reach": "10"}).findings.problems)


def test_a_table_of_ports_in_degrees_joins_an_open_network(tmp_path):
    base = imported(write_layer(tmp_path / "roads.shp", ROADS, **FIELDS)).project
    write_files(tmp_path, ports="name,lon,lat\nQuay,3.0001,45.1535")
    node = network_of(imported(tmp_path / "ports.csv", base=base)).nodes["N1"]
    assert (node.kind, node.name) == ("port", "Quay")


def test_layers_of_one_geopackage_take_their_roles(tmp_path):
    path = tmp_path / "region.gpkg"
    write_layer(path, ROADS, layer="roads", id=[1, 2, 3])
    write_layer(path, ["LINESTRING (0 0, 0 -5000)"], "EPSG:4326", layer="rail", id=[1], type=["rail"])
    write_layer(path, ["LINESTRING (-900000 -50, 900000 -50)"], layer="coastline", n=[1])
    areas = [
        "POLYGON ((-2000 -9, -500 -9, -500 9, -2000 -9))",
        "POLYGON ((2000 3000, 4000 3000, 3000 5000, 2000 3000))",
    ]
    write_layer(path, areas, layer="districts", name=["West", "North"])
    draft = imported(path, write_files(tmp_path / "x", od="from \\ to,North\nWest,4"))
    network = network_of(draft)
    assert sorted(link.mode for link in network.links.values()) == ["rail", "road", "road", "road"]
    assert "pieces" not in said(draft.findings.warnings)
    assert "change between them at no cost, at: N1." in said(draft.findings.warnings)
    assert [(network.nodes[a].name, network.nodes[b].name) for a, b in network.demand] == [("West", "North")]
    coast, districts = draft.project.backdrops
    assert (coast.name, len(districts.polygons)) == ("coastline", 2)
    assert network.settings.crs == GRID
    assert all(abs(x - ORIGIN[0]) < 30_000 for x, _ in coast.lines[0])


def test_a_backdrop_leaves_the_network_alone(tmp_path):
    base = imported(write_layer(tmp_path / "roads.shp", ROADS, **FIELDS)).project
    project = imported(
        write_layer(tmp_path / "coast.geojson", ["LINESTRING (0 9, 50 9)"], "EPSG:4326", n=[1]), base=base
    ).project
    assert project.network == base.network
    assert project.backdrops[0].lines[0][1] == pytest.approx(tuple(ORIGIN + (50, 9)), abs=0.02)  # noqa: RUF005


def test_a_table_of_lines_needs_no_nodes(tmp_path):
    write_files(
        tmp_path, roads='WKT,capacity\n"LINESTRING (0 0, 5 5, 1000 0)",1\n"MULTILINESTRING ((1000 0, 2000 0))",2'
    )
    assert ends(network_of(imported(tmp_path, base=Project()))) == [("N1", "N2"), ("N2", "N3")]
