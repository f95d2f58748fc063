"""The link tables of other programs. All inputs are synthetic."""

import pytest

from engine.formats.sources import load
from tests.import_support import asked, imported, network_of, said, write_files, write_layer, write_lines

LINES = [(0, 0), (1, 0)], [(1, 0), (2, 0)], [(2, 0), (3, 0)], [(3, 0), (4, 0)]


def links_of(draft, *fields):
    fields = ("start", "end", "two_way", *fields)
    return {key: tuple(getattr(link, name) for name in fields) for key, link in network_of(draft).links.items()}


def layer(tmp_path, **columns):
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    return write_lines(tmp_path / "roads.geojson", *zip(LINES, rows, strict=False))


def test_aequilibrae_has_a_direction_and_values_for_each(tmp_path):
    table = "link_id,a_node,b_node,direction,distance,fft_ab,fft_ba,capacity_ab,capacity_ba\n"
    draft = imported(
        write_files(tmp_path, links=table + "1,1,2,0,5,4,4,900,900\n2,2,3,1,5,4,,900,\n3,1,3,-1,5,,6,,700")
    )
    assert links_of(draft, "free_flow_time", "capacity") == {
        "1": ("1", "2", True, 4, 900),
        "2": ("2", "3", False, 4, 900),
        "3": ("3", "1", False, 6, 700),
    }
    assert network_of(draft).settings.time_unit == "minutes" and not asked(draft)


@pytest.mark.parametrize("headings", [("Cap_AB", "Cap_BA"), ("ABCapacity", "BACapacity"), ("FT_CAP", "TF_CAP")])
def test_unlike_directions_are_two_links_of_one_section_that_is_paid_once(tmp_path, headings):
    path = layer(
        tmp_path,
        link_id=[1, 2],
        dir=[0, 1],
        repair_cost=[80, 9],
        **dict(zip(headings, ([7000, 7000], [3500, 7000]), strict=True)),
    )
    write_files(tmp_path, damage="link,loss\n1,1")
    draft = imported(path, tmp_path / "damage.csv")
    assert links_of(draft, "capacity", "repair_cost") == {
        "1-1": ("N1", "N2", False, 7000, 40),
        "1-2": ("N2", "N1", False, 3500, 40),
        "2": ("N2", "N3", False, 7000, 9),
    }
    there, back, other = (link.section for link in network_of(draft).links.values())
    assert there == back != other and draft.project.scenario.losses == {"1-1": 1, "1-2": 1}


def test_a_column_that_could_matter_is_asked_about(tmp_path):
    path = layer(tmp_path, SENTIDO=[1, 2, 3], CAP_DIA=[10, 20, 30], REMARK=["a", "b", "c"])
    draft = imported(path)
    assert asked(draft) == {"roads.geojson:one_way_column": "none", "roads.geojson:capacity_column": "none"}
    assert "not used: SENTIDO, CAP_DIA, REMARK" in said(draft.findings.notes)
    answers = {"one_way_column": "SENTIDO", "capacity_column": "CAP_DIA"}
    answers |= {"direction_1": "both", "direction_2": "against", "direction_3": "closed"}
    draft = imported(path, answers={f"roads.geojson:{key}": answer for key, answer in answers.items()})
    assert links_of(draft, "capacity") == {"1": ("N1", "N2", True, 10), "2": ("N3", "N2", False, 20)}


def test_here_streets(tmp_path):
    path = layer(
        tmp_path,
        LINK_ID=[7, 8, 9, 10],
        REF_IN_ID=[1, 2, 3, 4],
        NREF_IN_ID=[2, 3, 4, 5],
        DIR_TRAVEL="FTBB",
        FUNC_CLASS="1455",
        AR_TRUCKS="YYYN",
    )
    assert links_of(imported(path), "capacity") == {
        "7": ("1", "2", False, 4000),
        "8": ("3", "2", False, 1000),
        "9": ("3", "4", True, 500),
    }


def test_tomtom_closes_a_road_with_an_n(tmp_path):
    ends = {"F_JNCTID": [1, 2, 3, 4], "T_JNCTID": [2, 3, 4, 5]}
    draft = imported(
        layer(tmp_path, ID=[1, 2, 3, 4], **ends, ONEWAY=["FT", "TF", "", "N"], METERS=[1096] * 4, MINUTES=[2] * 4)
    )
    assert links_of(draft, "free_flow_time") == {
        "1": ("1", "2", False, 2),
        "2": ("3", "2", False, 2),
        "3": ("3", "4", True, 2),
    }
    assert "closed both ways are left out, in rows 4" in said(draft.findings.warnings)
    assert asked(imported(layer(tmp_path, ONEWAY=["FT", "TF", "", "N"]))) == {"roads.geojson:direction_n": "closed"}


def test_pgrouting_costs_are_no_money_and_bar_directions(tmp_path):
    costs = {
        "cost": [0.01, 0.01, -0.01],
        "reverse_cost": [0.01, -0.01, 0.01],
        "cost_s": [80, 80, -70],
        "reverse_cost_s": [80, -80, 70],
    }
    draft = imported(
        layer(
            tmp_path,
            gid=[1, 2, 3],
            source=[1, 2, 3],
            target=[2, 3, 4],
            length_m=[1100] * 3,
            one_way=[2, 1, -1],
            **costs,
        )
    )
    assert links_of(draft, "free_flow_time", "cost") == {
        "1": ("1", "2", True, 80, 1.1),
        "2": ("2", "3", False, 80, 1.1),
        "3": ("4", "3", False, 70, 1.1),
    }
    assert network_of(draft).settings.time_unit == "seconds" and not asked(draft)


def test_matsim_as_a_table_and_as_xml(tmp_path):
    table = "id,from,to,length,freespeed,capacity,permlanes,oneway,modes\n"
    table += "1,1,2,1000,13.888889,600,2,1,car\n2,2,3,500,9,60,1,1,pt"
    xml = """<?xml version="1.0"?><!DOCTYPE network SYSTEM "network_v2.dtd"><network>
        <attributes><attribute name="coordinateReferenceSystem">EPSG:32631</attribute></attributes>
        <nodes><node id="1" x="500000" y="5000000"/><node id="2" x="501000" y="5000000"/></nodes>
        <links capperiod="12:00:00">
        <link id="1" from="1" to="2" length="1000.0" freespeed="13.888889" capacity="7200" permlanes="2" modes="car"/>
        <link id="2" from="2" to="1" length="1000.0" freespeed="Infinity" capacity="1" permlanes="1" modes="pt"/>
        </links></network>"""
    write_files(tmp_path, links=table, network__xml=xml)
    for name in ("links.csv", "network.xml"):
        draft = imported(tmp_path / name)
        assert links_of(draft, "free_flow_time", "capacity") == {"1": ("1", "2", False, 0.02, 600)}
        settings = network_of(draft).settings
        assert (settings.volume_unit, settings.period_days) == ("vehicles", pytest.approx(1 / 24))
    assert settings.crs == "EPSG:32631"


def test_a_visum_network_has_two_rows_for_a_link_and_connectors_for_zones(tmp_path):
    net = """$VISION
* Tabelle: Versionsblock
$VERSION:VERSNR;FILETYPE;LANGUAGE;UNIT
10;Net;DEU;KM
$KNOTEN:NR;NAME;XKOORD;YKOORD
10;Süd;20.000;10.000
11;;20.010;10.000
12;;20.020;10.000
$STRECKENTYP:NR;NAME
1;Autobahn
$STRECKE:NR;VONKNOTNR;NACHKNOTNR;TYPNR;VSYSSET;LAENGE;ANZFAHRSTREIFEN;KAPIV;V0IV
1;10;11;1;LKW,PKW;1.200km;2;3000;60km/h
1;11;10;1;LKW,PKW;1.200km;1;1500;60km/h
2;11;12;1;;1.100km;0;0;0km/h
2;12;11;1;LKW;1.100km;1;900;55km/h
$STRECKENPOLY:VONKNOTNR;NACHKNOTNR;INDEX;XKOORD;YKOORD
10;11;1;20.005;10.002
$ANBINDUNG:BEZNR;KNOTNR
1;12
2;10
"""
    draft = imported(write_files(tmp_path, model__net=net.encode("cp1252"), od="origin,destination,volume\n1,2,5"))
    assert links_of(draft, "capacity", "free_flow_time", "repair_cost", "bends") == {
        "1-1": ("10", "11", False, 3000, 0.02, 5.4e6, ((20.005, 10.002),)),
        "1-2": ("11", "10", False, 1500, 0.02, 5.4e6, ((20.005, 10.002),)),
        "2": ("12", "11", False, 900, 0.02, 9.9e6, ()),
    }
    assert (network_of(draft).demand, network_of(draft).nodes["10"].name) == ({("12", "10"): 5}, "Süd")


def test_visums_layers_have_the_way_back_in_columns_of_their_own(tmp_path):
    ends = {"NO": [1, 2], "FROMNODENO": [1, 2], "TONODENO": [2, 3]}
    path = layer(
        tmp_path, **ends, TSYSSET=["CAR,BIKE", ""], R_TSYSSET=["CAR", "CAR"], CAPPRT=[900, 0], R_CAPPRT=[900, 700]
    )
    assert links_of(imported(path), "capacity") == {"1": ("1", "2", True, 900), "2": ("3", "2", False, 700)}


def test_faf5_has_its_own_speeds_in_miles(tmp_path):
    path = layer(tmp_path, ID=[5], LENGTH=[0.68], DIR=[-1], Speed_Limit=[70], AB_FinalSpeed=[None], BA_FinalSpeed=[34])
    assert links_of(imported(path), "free_flow_time") == {"5": ("N1", "N2", False, 0.02)}
    assert network_of(imported(path)).nodes["N1"].position == (20.01, 10)


def test_osm2gmns_rows_are_one_way_and_name_their_class(tmp_path):
    header = "link_id,from_node_id,to_node_id,length,link_type_name,link_type,allowed_uses,from_biway\n"
    draft = imported(
        write_files(tmp_path, link=header + "1,1,2,150,motorway,1,auto;bike,0\n2,2,3,90,tertiary,5,drive,0")
    )
    assert links_of(draft, "capacity", "repair_cost") == {
        "1": ("1", "2", False, 4000, 1.35e6),
        "2": ("2", "3", False, 1000, 29_700),
    }


def test_open_gira_has_a_prefix_on_its_tags(tmp_path):
    path = layer(
        tmp_path,
        id=["a", "b"],
        osm_way_id=[7, 7],
        tag_highway=["trunk", "tertiary"],
        tag_maxspeed=["30 mph", None],
        tag_bridge=[None, "yes"],
    )
    assert links_of(imported(path), "capacity", "whole_repair") == {
        "a": ("N1", "N2", True, 2000, False),
        "b": ("N2", "N3", True, 1000, True),
    }


def test_classes_that_are_codes_are_known_or_told(tmp_path):
    assert [link[-1] for link in links_of(imported(layer(tmp_path, GP_RTP=[1, 5])), "capacity").values()] == [4000, 500]
    assert "values of a main road: 1, 5." in said(imported(layer(tmp_path, roadtype=[1, 5])).findings.warnings)


def test_speeds_in_metres_a_second_give_themselves_away(tmp_path):
    write_files(tmp_path, roads="from,to,length (km),speed\na,b,1,13.888889\nb,c,1,22.222222")
    assert network_of(imported(tmp_path)).links["1"].free_flow_time == 0.02


def test_rdr_has_miles_cents_lanes_and_c_for_cars(tmp_path):
    header = "link_id,from_node_id,to_node_id,directed,length,facility_type,capacity,free_speed,lanes,"
    header += "allowed_uses,toll,travel_time\n"
    draft = imported(write_files(tmp_path, link=header + "1,1,2,1,1,1,9000,30,2,c,50,2\n2,2,3,1,1,1,9000,30,1,w,0,2"))
    assert links_of(draft, "capacity", "free_flow_time", "cost") == {
        "1": ("1", "2", False, 18000, 2, pytest.approx(2.10934))
    }
    assert network_of(draft).settings.period_days == 1


def test_unknown_uses_are_asked_about_and_not_dropped(tmp_path):
    write_files(tmp_path, link="link_id,from_node_id,to_node_id,length,allowed_uses\n1,1,2,1,k\n2,2,3,1,z")
    assert len(network_of(imported(tmp_path)).links) == 2
    assert list(network_of(imported(tmp_path, answers={"link.csv:freight_uses": "z"})).links) == ["2"]


def test_a_geopackage_keeps_its_own_ids(tmp_path):
    from pyogrio import raw

    lines = ["LINESTRING (0 0, 9 0)", "LINESTRING (9 0, 19 0)", "LINESTRING (19 0, 29 0)"]
    plain = write_layer(
        tmp_path / "plain.shp", lines, link_id=[2, 3, 4], name=["Port road", "River bridge", "Hill road"]
    )
    meta, _, shapes, fields = raw.read(plain)
    options = {"crs": meta["crs"], "geometry_type": "LineString", "layer_options": {"FID": "link_id"}}
    raw.write(str(tmp_path / "roads.gpkg"), shapes, fields, meta["fields"], **options)
    project = imported(
        tmp_path / "roads.gpkg", write_files(tmp_path, damage="link_id,loss\n3,100%") / "damage.csv"
    ).project
    assert list(project.network.links) == ["2", "3", "4"]
    assert [project.network.links[key].name for key in project.scenario.losses] == ["River bridge"]


def test_tntp_with_capacities_per_lane_a_year_in_its_names_and_a_closed_link(tmp_path):
    net = "<ORIGINAL HEADER>~ from to capacity (per lane)\n"
    net += "~ init_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tlanes\t;\n"
    net += "\t1\t2\t700\t2\t2\t0.15\t4\t3\t;\n\t2\t1\t0\t0\t\t0.15\t4\t0\t;\n"
    write_files(
        tmp_path,
        town_network_2020__tntp=net,
        town_trips_2020__tntp="Origin 1\n2 : 50;",
        town_nodes_2020__tntp="1 20 10 ;\n2 20.02 10 ;",
    )
    path = tmp_path / "town_network_2020.tntp"
    for network in (load(path).network, network_of(imported(path))):
        assert [link.capacity for link in network.links.values()] == [2100, 0]
        assert (network.demand, network.nodes["2"].position) == ({("1", "2"): 50}, (20.02, 10))
    path.write_text(net.replace(" (per lane)", ""))
    assert asked(imported(path)) == {"town_network_2020.tntp:per_lane": "no"}


@pytest.mark.parametrize(
    ("heading", "unit", "days"),
    [("DailyVehicles", "vehicles", 1), ("tonnes per year", "tonnes", 365), ("TEU", "TEU", 1), ("volume", "loads", 1)],
)
def test_freight_keeps_its_unit(tmp_path, heading, unit, days):
    write_files(tmp_path, roads="from,to,length\na,b,1", od=f"origin,destination,{heading}\na,b,5")
    settings = network_of(imported(tmp_path)).settings
    assert (settings.volume_unit, settings.period_days) == (unit, days)


def test_demand_in_another_unit_than_the_projects_is_asked_about(tmp_path):
    write_files(tmp_path, roads="from,to,length\na,b,1", od="origin,destination,trucks\na,b,5")
    draft = imported(tmp_path / "od.csv", base=imported(tmp_path / "roads.csv").project)
    assert asked(draft) == {"volume_unit": "trucks"} and network_of(draft).settings.volume_unit == "trucks"
