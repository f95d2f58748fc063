"""Reading opens no connection. Every address here is that of a loopback listener which the test starts."""

import contextlib
import json
import socket
import sqlite3
import threading
import zipfile

import pytest

from engine.formats.sources import write_network
from tests.import_support import NETWORK, imported, network_of, said, write_files, write_layer

LINES = ["LINESTRING (0 0, 1000 0)"]


@pytest.fixture
def address():
    calls = []
    with socket.create_server(("127.0.0.1", 0)) as server:
        endpoint = server.getsockname()

        def answer():
            while True:
                with server.accept()[0] as connection:
                    calls.append(connection.recv(100))
                if calls[-1] == b"end":
                    return

        listener = threading.Thread(target=answer, daemon=True)
        listener.start()
        yield f"http://127.0.0.1:{endpoint[1]}"
        with socket.create_connection(endpoint) as last:
            last.sendall(b"end")
        listener.join(10)
    assert calls == [b"end"]


@pytest.mark.parametrize("suffix", ["vrt", "shp", "dbf", "gpkg", "geojson", "xml"])
def test_a_virtual_layer_is_refused_under_any_name(tmp_path, address, suffix):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{address}/a.geojson</SrcDataSource></OGRVRTLayer>'
    write_files(tmp_path, **{f"roads__{suffix}": f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"})
    assert f"roads.{suffix} is" in said(imported(tmp_path / f"roads.{suffix}").findings.problems)


@pytest.mark.parametrize("key", ["href", "name", "url"])
def test_a_linked_coordinate_system_is_not_fetched(tmp_path, address, key):
    path = write_layer(tmp_path / "roads.geojson", LINES, n=[1])
    content = json.loads(path.read_text())
    content["crs"] = {"type": {"href": "link"}.get(key, key), "properties": {key: f"{address}/crs"}}
    path.write_text(json.dumps(content))
    draft = imported(path)
    assert network_of(draft).settings.crs == ""
    assert "crs" in draft.findings.questions


def test_datum_grids_are_not_fetched(tmp_path, address, monkeypatch):
    import pyproj

    monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", address)
    path = write_layer(tmp_path / "roads.shp", LINES, n=[1])
    (tmp_path / "roads.prj").write_text(f"{address}/roads.prj")
    pyproj.network.set_network_enabled(True)
    crs = f"+proj=utm +zone=31 +ellps=intl +nadgrids=@{address}/grid.tif +type=crs"
    assert len(network_of(imported(path, answers={"crs": crs})).links) == 1
    assert not pyproj.network.is_network_enabled()


def test_a_geopackage_runs_none_of_its_own_queries(tmp_path, address):
    path = write_layer(tmp_path / "roads.gpkg", LINES, n=[1])
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute(f"CREATE VIEW far AS SELECT ogr_geocode('a', 'geometry', 'QUERY_TEMPLATE={address}/%s')")
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('far', 'attributes')")
    draft = imported(path)
    assert len(network_of(draft).links) == 1
    assert "Views are not read" in said(draft.findings.warnings)


@pytest.mark.parametrize(("name", "root"), [("grid__xml", "shakemap_grid"), ("roads__graphml", "graphml")])
def test_xml_entities_are_not_followed(tmp_path, address, name, root):
    write_files(tmp_path, **{name: f'<!DOCTYPE a [<!ENTITY far SYSTEM "{address}/a">]><{root}>&far;</{root}>'})
    assert "defines XML entities" in said(imported(*tmp_path.iterdir()).findings.problems)


def test_a_workbook_with_entities_is_refused(tmp_path, address):
    write_network(NETWORK, tmp_path / "plain.xlsx", "workbook")
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / "linked.xlsx", "w") as linked:
        for name in plain.namelist():
            entity = f'<!DOCTYPE a [<!ENTITY far SYSTEM "{address}/a">]><worksheet'.encode()
            linked.writestr(name, plain.read(name).replace(b"<worksheet", entity))
    assert "linked.xlsx is damaged" in said(imported(tmp_path / "linked.xlsx").findings.problems)


@pytest.mark.parametrize("name", ["a.kml", "a.mif", "a.tif", "a.asc", "a.omx", "a.gdb/a00000001.gdbtable"])
def test_a_virtual_layer_is_refused_under_the_name_of_a_newer_format(tmp_path, address, name):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{address}/a.geojson</SrcDataSource></OGRVRTLayer>'
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    assert f"{name.partition('/')[0]} is" in said(imported(tmp_path / name).findings.problems)


def test_the_links_and_styles_of_a_kml_file_are_not_fetched(tmp_path, address):
    line = "<LineString><coordinates>3,45 3.01,45</coordinates></LineString>"
    link = f"<NetworkLink><Link><href>{address}/more.kml</href></Link></NetworkLink>"
    text = f"<kml><Document>{link}<Placemark><styleUrl>{address}/a.kml#s</styleUrl>{line}</Placemark></Document></kml>"
    draft = imported(write_files(tmp_path, roads__kml=text))
    assert len(network_of(draft).links) == 1 and "are not read" in said(draft.findings.warnings)


@pytest.mark.parametrize(
    "body",
    [
        'Open Table "/vsicurl/{0}/a" Hide\nOpen Table "/vsicurl/{0}/b" Hide\nCreate View c As Select x From a, b',
        'Definition Table\nType NATIVE\nFields 1\nTable Char (254);\nbegin_metadata\n"\\IsSeamless" = "TRUE"',
        'Definition Table\nFile "{0}/service.xml"\nType "WMS"',
    ],
)
def test_a_mapinfo_table_that_stands_for_others_is_refused(tmp_path, address, body):
    write_files(tmp_path, roads__tab="!table\n!version 300\n" + body.format(address), roads__dat="x")
    assert "links to data outside itself" in said(imported(tmp_path).findings.problems)
