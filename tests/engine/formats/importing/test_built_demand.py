import numpy as np
import pytest

from engine.formats.project_file import read_project
from main import main
from tests.import_support import ORIGIN, imported, network_of, said, write_files, write_layer
from tests.raster_support import write_geotiff

ROADS = [f"LINESTRING ({x} 0, {x + 10_000} 0)" for x in (0, 10_000, 20_000)]
X, Y = ORIGIN


@pytest.fixture
def roads(tmp_path):
    return write_layer(tmp_path / "roads.gpkg", ROADS, name=["N1"] * 3)


@pytest.fixture
def towns(tmp_path):
    points = ["POINT (0 0)", "POINT (10000 50)", "POINT (10000 -50)", "POINT (30000 0)"]
    names, kinds = ["Harbour", "Mill", "Mill East", "Border"], ["port", "warehouse", "warehouse", "warehouse"]
    return write_layer(tmp_path / "towns.gpkg", points, name=names, kind=kinds, population=[9000, 600, 400, 3000])


def by_name(network):
    return {(network.nodes[a].label, network.nodes[b].label): volume for (a, b), volume in network.demand.items()}


def test_no_throughput_is_made_up(roads, towns):
    draft = imported(roads, towns)
    assert not network_of(draft).demand and not draft.project.assumptions and draft.demand.built is None


def test_a_named_port_serves_the_places_by_their_weight_and_the_project_says_so(roads, towns):
    draft = imported(roads, towns, answers={"throughput": "harbour=300000", "transshipped": "0.2", "export_share": "0"})
    assert by_name(network_of(draft)) == {("Harbour", "Mill"): 200, ("Harbour", "Border"): 600}
    record = " ".join(draft.project.assumptions)
    assert "300,000 a year, over 300 working days" in record and "800 containers a day" in record
    assert "mean haul of 25 km" in record


def test_building_again_replaces_the_record_and_a_matrix_removes_it(tmp_path, roads, towns):
    first = imported(roads, towns, answers={"throughput": "300000", "export_share": "0"}).project
    again = imported(base=first, answers={"mean_haul": "20.008"}).project
    assert by_name(again.network) == pytest.approx({("Harbour", "Mill"): 500, ("Harbour", "Border"): 500}, rel=1e-3)
    assert len(again.assumptions) == len(first.assumptions) and "weight and distance" in again.assumptions[1]
    table = write_files(tmp_path, demand=[["origin", "destination", "volume"], ["Harbour", "Border", 7]]) / "demand.csv"
    counted = imported(table, base=again).project
    assert (counted.assumptions, counted.demand_rule, list(counted.network.demand.values())) == ((), None, [7])
    assert imported(towns, base=counted).project.network.demand == counted.network.demand


def test_a_population_raster_counts_at_the_nearest_node(tmp_path, roads):
    people = np.full((2, 90), -99999, dtype=np.float32)  # from 5 km west of the port, in cells of 1 km
    people[0, [5, 13, 16]], people[1, 34], people[1, 80] = (7000, 10, 20), 90, 5000
    raster = write_geotiff(tmp_path / "xyz_ppp_2020.tif", people, (X - 5000, Y + 1000), 1000, no_data=-99999)
    draft = imported(roads, raster, answers={"throughput": f"Quay@{X + 40},{Y}=120", "throughput_per": "day"})
    assert by_name(network_of(draft)) == {
        ("Quay", "Area 1"): 15, ("Quay", "Area 2"): 45, ("Area 1", "Quay"): 15, ("Area 2", "Quay"): 45,
    }  # fmt: skip
    assert "7,120 people live near the network" in said(draft.findings.notes)
    names = write_layer(tmp_path / "towns.gpkg", ["POINT (20000 0)"], name=["Mill"])
    named = imported(roads, raster, names, answers={"throughput": f"Quay@{X},{Y}=120"})
    assert ("Quay", "Area 2, nearest to Mill") in by_name(network_of(named))


@pytest.mark.parametrize(
    ("answers", "complaint"),
    [
        ({"throughput": "Harbor=5"}, "a name such as: Harbour"),
        ({"throughput": "Harbour=lots"}, "Write NAME=500000"),
        ({"throughput": "Quay@3,45=5"}, "is not near the network"),
        ({"throughput": "5", "export_share": "40"}, "The export share is 40"),
        ({"throughput": "5", "mean_haul": "100"}, "allow a mean haul from 10 km to 25.01 km"),
        ({"mean_haul": "20"}, "Give a port its throughput"),
    ],
)
def test_a_wrong_answer_names_its_remedy(roads, towns, answers, complaint):
    assert complaint in said(imported(roads, towns, answers=answers).findings.problems)


def test_the_command_builds_demand_for_new_files_and_for_a_project(tmp_path, roads, towns):
    out = str(tmp_path / "a.portmend")
    assert (
        main(["import", str(roads), str(towns), "--port", "Harbour=300000", "--transshipped", "20%", "--out", out]) == 0
    )
    assert sum(read_project(tmp_path / "a.portmend").network.demand.values()) == 800
    assert main(["import", out, "--working-days", "200", "--out", out]) == 0
    project = read_project(tmp_path / "a.portmend")
    assert sum(project.network.demand.values()) == 1200 and "200 working days" in project.assumptions[0]


def test_districts_with_a_population_are_places(tmp_path, roads):
    areas = [
        f"POLYGON (({x - 900} -900, {x + 900} -900, {x + 900} 900, {x - 900} 900, {x - 900} -900))" for x in (1e4, 3e4)
    ]
    districts = write_layer(tmp_path / "districts.gpkg", areas, name=["Mill", "Border"], POP2020=[100, 300])
    answers = {"throughput": f"Quay@{X},{Y}=40", "throughput_per": "day", "export_share": "0"}
    assert by_name(network_of(imported(roads, districts, answers=answers))) == {
        ("Quay", "Mill"): 10,
        ("Quay", "Border"): 30,
    }
