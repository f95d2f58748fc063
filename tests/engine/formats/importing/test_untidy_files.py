"""Files that look plain but mean something else, and would give wrong numbers in silence."""

import openpyxl
import pytest

from engine.formats import files
from engine.formats.sources import load_damage
from engine.formats.tables import delimited, mapping
from engine.model.project import Project
from tests.import_support import NETWORK, imported, network_of, said, write_files, write_layer

LINES = ["LINESTRING (0 0, 5000 0)", "LINESTRING (5000 0, 9000 0)"]
BASE = Project(NETWORK)


def values(draft, field):
    return [getattr(link, field) for link in network_of(draft).links.values()]


@pytest.mark.parametrize(("heading", "first"), [("time (h)", "2"), ("time", "2 h"), ("time (h)", "120 min")])
def test_each_cell_keeps_its_own_unit(tmp_path, heading, first):
    draft = imported(write_files(tmp_path, roads=f"from,to,{heading}\na,b,{first}\nb,c,30 min"))
    assert values(draft, "free_flow_time") == pytest.approx([2, 0.5])
    assert network_of(draft).settings.time_unit == "hours"


def test_the_unit_of_bare_numbers_among_others_is_a_question(tmp_path):
    write_files(tmp_path, roads="from,to,km,maxspeed\na,b,50,50\nb,c,16.09344,20 mph\nc,d,60,RU:urban")
    draft = imported(tmp_path)
    assert draft.findings.questions["roads.csv:speed_without_unit"].ambiguous
    assert values(draft, "free_flow_time") == pytest.approx([1, 0.5, 1])
    assert "count as empty: RU:urban" in said(draft.findings.warnings)


@pytest.mark.parametrize(
    ("heading", "cost"),
    [
        ("Repair cost (USD)", 500),
        ("Repair cost (USD/km)", 5000),
        ("Repair cost [€ per kilometre]", 5000),
        ("repair_cost_per_km", 5000),
        ("Repair cost (per mile)", 5000 / 1.609344),
        ("Repair cost ($/metre)", 5e6),
    ],
)
def test_a_cost_by_length_is_not_the_cost_of_the_link(tmp_path, heading, cost):
    draft = imported(write_files(tmp_path, roads=f"from,to,km,{heading}\na,b,10,500"))
    assert values(draft, "repair_cost") == pytest.approx([cost], rel=1e-5)


@pytest.mark.parametrize("lengths", [[0.0, 0.0], [5.0, 0.0], [0.0636, 0.0509]], ids=["none", "some", "in degrees"])
def test_lengths_that_the_map_contradicts_are_measured(tmp_path, lengths):
    draft = imported(write_layer(tmp_path / "roads.shp", LINES, LENGTH=lengths))
    assert values(draft, "repair_cost") == pytest.approx([5 * 700e3, 4 * 700e3], rel=1e-3)


def test_a_column_of_directions_is_read_only_if_it_holds_words(tmp_path):
    write_files(tmp_path, roads="from,to,km,direction\na,b,1,One-way\nb,c,2,both")
    assert values(imported(tmp_path), "two_way") == [False, True]
    write_files(tmp_path, roads="from,to,km,direction\na,b,1,N\nb,c,2,1")
    assert "roads.csv:two_way" in imported(tmp_path).findings.questions


@pytest.mark.parametrize(
    "table",
    [
        "id,origin,destination,volume\n1,Port,007,5",
        "destination,volume\n007,5",
        "Warehouse,TEU\nNorth Depot,5",
        "Port,Warehouse,TEU\nPort,007,5",
        "From/To,North Depot,Total\nOld Harbour,5,5\nTotal,5,5",
        "O\\D,Port,007\nPort,x,5\n007,-,x",
    ],
)
def test_forms_of_demand(tmp_path, table):
    network = network_of(imported(write_files(tmp_path, flows=table), base=BASE))
    assert (network.demand, network.links) == ({("Port", "007"): 5}, NETWORK.links)


def test_a_choice_between_columns_and_an_unused_table_are_told(tmp_path):
    write_files(tmp_path, flows="from,to,TEU 2023,TEU 2024\nPort,007,1,2", staff="who,where\nA,B")
    (tmp_path / "older").mkdir()
    warnings = said(imported(tmp_path, base=BASE).findings.warnings)
    assert "column TEU 2023: This is read as 'volume', and not: TEU 2024." in warnings
    assert "These tables are not used: staff.csv." in warnings
    assert "Add any that you need: older." in warnings


def test_a_second_table_below_the_first_is_not_more_rows(tmp_path):
    write_files(tmp_path, links="from,to,capacity\na,b,1\n\nid,kind\na,port")
    assert "links.csv, row 4: Another table starts here" in said(imported(tmp_path).findings.problems)


def test_a_merged_cell_counts_in_each_of_its_rows(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["from", "to", "km", "capacity"], ["a", "b", 1, 70], [None, "c", 2], ["c", "d", 3, 90]):
        workbook.active.append(row)
    workbook.active.merge_cells("A2:A3")
    workbook.active.merge_cells("D2:D3")
    workbook.save(tmp_path / "roads.xlsx")
    draft = imported(tmp_path)
    assert (values(draft, "start"), values(draft, "capacity")) == (["a", "a", "c"], [70, 70, 90])
    assert "A merged cell counts in each of its rows: 3." in said(draft.findings.warnings)


def test_damage_may_name_a_link_by_its_ends(tmp_path):
    draft = imported(write_files(tmp_path, storm="from,to,loss\nMill Town,Port,0.5\nMill Town,007,1"), base=BASE)
    assert (draft.project.network, draft.project.scenario.losses) == (NETWORK, {"L1": 0.5, "L2": 1})
    draft = imported(write_files(tmp_path, storm="from,to,loss\n007,Mill Town,1"), base=BASE)
    assert "row 2: No link leads from '007' to 'Mill Town'" in said(draft.findings.problems)


def test_an_empty_loss_is_a_question(tmp_path):
    write_files(tmp_path, storm="link,loss\nL1,0.5\nL2,")
    draft = imported(tmp_path, base=BASE)
    assert draft.findings.questions["storm.csv:empty_is_zero"].ambiguous
    assert draft.project.scenario.losses == {"L1": 0.5}
    assert "row 3" in said(imported(tmp_path, base=BASE, answers={"storm.csv:empty_is_zero": "no"}).findings.problems)


def test_damage_to_a_road_reaches_the_parts_into_which_it_was_cut(tmp_path):
    write_layer(tmp_path / "roads.shp", [*LINES, "LINESTRING (2000 0, 2000 900)"], id=[7, 8, 9])
    write_layer(tmp_path / "damaged_roads.shp", LINES[:1], id=[7], loss=[0.5])
    project = imported(tmp_path).project
    assert (list(project.network.links), project.scenario.losses) == (
        ["7-1", "7-2", "8", "9"],
        {"7-1": 0.5, "7-2": 0.5},
    )
    path = write_files(tmp_path, storm="link,loss\n7,1") / "storm.csv"
    assert load_damage(path, project.network).losses == {"7-1": 1, "7-2": 1}


def test_each_layer_has_its_own_code_page(tmp_path):
    write_layer(tmp_path / "roads.shp", LINES, encoding="cp1251", name=["Новороссийск", "Ростов"])
    (tmp_path / "roads.cpg").unlink()
    write_files(tmp_path, ports="name,lon,lat\nSão João,3.0001,45.1535".encode("cp1252"))
    network = network_of(imported(tmp_path, answers={"encoding": "cp1252"}))
    assert (network.links["2"].name, network.nodes["N1"].name) == ("Ростов", "São João")


def test_an_unread_kind_of_raster_is_refused_with_the_way_forward(tmp_path):
    path = write_files(tmp_path, flood__nc=b"CDF") / "flood.nc"
    assert "Export it from your GIS as a GeoTIFF" in said(imported(path).findings.problems)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "shp", "gpkg", "geojson"])
def test_too_many_links_are_refused_as_the_file_is_opened(tmp_path, monkeypatch, suffix):
    from pyogrio import raw

    for module in (files, mapping, delimited):
        monkeypatch.setattr(module, "MAX_LINKS", 5)
    rows, path = [["from", "to", "km"], *[["a", "b", 1]] * 60], tmp_path / f"roads.{suffix}"
    if suffix == "csv":
        write_files(tmp_path, roads=rows)
    elif suffix == "xlsx":
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        workbook.save(path)
    else:
        write = raw.write
        monkeypatch.setattr(raw, "write", lambda *given, **kw: write(*given, **kw | {"geometry_type": "LineString"}))
        write_layer(path, LINES * 30, n=list(range(60)))
    draft = imported(path)
    assert "has 60 links and the limit is 5" in said(draft.findings.problems)
    assert not draft.sources
