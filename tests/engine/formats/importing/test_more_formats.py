"""Formats beyond text, xlsx, Shapefile and GeoPackage; and copies that are out of date."""

import contextlib
import re
import sqlite3
import struct
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
import shapely
from pyogrio import raw

from engine.formats.importing.opening import open_sources
from engine.formats.sources import load, write_network
from tests.import_support import GRID, NETWORK, ORIGIN, TABLES, imported, network_of, said, write_files, write_layer

LINES = ["LINESTRING (0 0, 1000 0)", "LINESTRING (1000 0, 1000 900)"]


def write_lines(path, driver, **options):
    shapes = shapely.transform(shapely.from_wkt(LINES), lambda points: points + ORIGIN)
    fields = [np.array(["Côte", "Hill"], dtype=object), np.array([700.0, 800.0])]
    wkb = shapely.to_wkb(shapes)
    raw.write(
        str(path), wkb, fields, ["name", "capacity"], driver=driver, crs=GRID, geometry_type="LineString", **options
    )
    return path


def zipped(path, **members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def assert_two_roads(*paths):
    network = network_of(imported(*paths))
    assert {link.name: link.capacity for link in network.links.values()} == {"Côte": 700, "Hill": 800}
    assert len(network.nodes) == 3
    assert sum(link.free_flow_time for link in network.links.values()) == pytest.approx(1.9 / 60, rel=2e-3)


def test_a_file_geodatabase_however_it_is_named(tmp_path):
    folder = write_lines(tmp_path / "roads.gdb", "OpenFileGDB", layer="roads")
    for path in (folder, tmp_path, folder / "a00000001.gdbtable"):
        assert_two_roads(path)
    assert_two_roads(zipped(tmp_path / "a.zip", **{f"x/roads.gdb/{f.name}": f.read_bytes() for f in folder.iterdir()}))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("suffix", ["tab", "mif"])
def test_mapinfo(tmp_path, suffix, encoding):
    path = write_lines(tmp_path / f"roads.{suffix}", "MapInfo File", encoding=encoding)
    assert_two_roads(path)
    assert_two_roads(*tmp_path.iterdir())
    path.with_suffix(".dat" if suffix == "tab" else ".mid").unlink()
    assert f"roads.{suffix} needs its" in said(imported(path).findings.problems)


def test_kml_with_attributes_as_data_or_as_a_table_in_the_description(tmp_path):
    table = "<table><tr><td>capacity</td><td>700</td></tr>\n"
    table += "<tr bgcolor='#eee'>\n<td>lanes</td>\n<td>&lt;Null&gt;</td></tr></table>"
    text = f"""<kml xmlns="http://earth.google.com/kml/2.1"><Document><Folder><name>Main</name>
      <Placemark><name>Côte</name><description><![CDATA[{table}]]></description><MultiGeometry>
        <Point><coordinates>3.005,45</coordinates></Point>
        <LineString><coordinates>3, 45,0\n3.012683,45,0</coordinates></LineString></MultiGeometry></Placemark></Folder>
      <Placemark><name>Hill</name><ExtendedData><Data name="capacity"><value>800</value></Data></ExtendedData>
        <LineString><coordinates>3.012683,45 3.012683,45.008098</coordinates></LineString></Placemark>
    </Document></kml>"""
    assert_two_roads(write_files(tmp_path, roads__kml=text) / "roads.kml")
    assert_two_roads(zipped(tmp_path / "roads.kmz", **{"doc.kml": text}))


def test_edits_that_are_still_in_a_geopackages_log_are_read(tmp_path):
    path = write_lines(tmp_path / "roads.gpkg", "GPKG", SPATIAL_INDEX="NO")
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("UPDATE roads SET capacity = 200 WHERE name = 'Hill'")
        database.commit()
        database.execute("UPDATE roads SET capacity = 1")  # not saved
        before = {file: file.read_bytes() for file in tmp_path.iterdir() if file.suffix != ".gpkg-shm"}
        for paths in ([path], [tmp_path], list(tmp_path.iterdir())):
            assert [link.capacity for link in network_of(imported(*paths)).links.values()] == [700, 200]
        assert all(file.read_bytes() == data for file, data in before.items())


def test_a_shape_that_was_rewritten_is_found_through_the_index(tmp_path):
    path = write_layer(tmp_path / "roads.shp", LINES, n=[1, 2])
    longer = write_layer(tmp_path / "b.shp", ["LINESTRING (0 0, 500 4000, 1000 0)"], n=[1]).read_bytes()[100:]
    old, index = path.read_bytes(), bytearray(path.with_suffix(".shx").read_bytes())
    path.write_bytes(old[:24] + struct.pack(">I", (len(old) + len(longer)) // 2) + old[28:] + longer)
    index[100:108] = struct.pack(">II", len(old) // 2, len(longer) // 2 - 4)
    path.with_suffix(".shx").write_bytes(index)
    assert [len(link.bends) for link in network_of(imported(path)).links.values()] == [1, 0]
    path.with_suffix(".shx").unlink()
    assert "shapes cannot be matched to their rows" in said(imported(path).findings.problems)


def with_formulas(tmp_path, results, settings):
    """A workbook whose repair costs are formulas with these stored results."""
    write_network(NETWORK, tmp_path / "plain.xlsx", "workbook")
    book = openpyxl.load_workbook(tmp_path / "plain.xlsx")
    column = [cell.value for cell in book["links"][1]].index("repair_cost") + 1
    for row, result in enumerate(results, start=2):
        book["links"].cell(row, column, f"=0+{result}")
    book.save(tmp_path / "plain.xlsx")
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain:
        members = {name: plain.read(name) for name in plain.namelist()}
    members = {
        name: re.sub(rb"0\+(\d+)</f><v ?(/>|></v>)", rb"0+\1</f><v>\1</v>", own) for name, own in members.items()
    }
    members["xl/workbook.xml"] = re.sub(rb"<calcPr [^>]*>", b"<calcPr " + settings + b"/>", members["xl/workbook.xml"])
    return imported(zipped(tmp_path / "net.xlsx", **members))


def test_zeros_that_stand_in_for_results_are_not_read(tmp_path):
    assert "never been calculated" in said(with_formulas(tmp_path, [0, 0], b'fullCalcOnLoad="1"').findings.problems)
    for results, settings in (([0, 0], b'calcId="191029"'), ([0, 9000], b'fullCalcOnLoad="1"')):
        links = network_of(with_formulas(tmp_path, results, settings)).links
        assert [link.repair_cost for link in links.values()] == [*results, 1200000]
    assert "may be out of date" in said(with_formulas(tmp_path, [5], b'calcOnSave="0"').findings.warnings)


def write_ods(path, sheets):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def row(cells):  # LibreOffice pads rows and sheets to their full size
        padding = '<table:table-cell table:number-columns-repeated="16000"/>'
        return (
            cells
            if isinstance(cells, str)
            else f"<table:table-row>{''.join(map(cell, cells))}{padding}</table:table-row>"
        )

    padding = '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    body = "".join(
        f'<table:table table:name="{n}">{"".join(map(row, rows))}{padding}</table:table>' for n, rows in sheets.items()
    )
    body = f"<office:spreadsheet>{body}</office:spreadsheet>"
    content = f"<office:document-content><office:body>{body}</office:body></office:document-content>"
    members = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    return zipped(path, **members, **{"META-INF/manifest.xml": "<manifest:manifest/>"})


def write_xls(path, sheets):
    """Excel 97's records, in a compound file of one stream."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def start(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    def cell(row, column, value):
        if isinstance(value, str):
            return record(0x204, struct.pack("<4HB", row, column, 0, len(value), 1) + value.encode("utf-16-le"))
        return record(0x203, struct.pack("<3Hd", row, column, 0, value))

    bodies = [
        start(0x10) + b"".join(cell(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row)) + record(0xA)
        for rows in sheets.values()
    ]
    offsets = np.cumsum([24 + sum(12 + len(name) for name in sheets), *map(len, bodies)])
    names = [
        record(0x85, struct.pack("<IHBB", at, 0, len(n), 0) + n.encode())
        for at, n in zip(offsets, sheets, strict=False)
    ]
    stream = (start(5) + b"".join(names) + record(0xA) + b"".join(bodies)).ljust(8192, b"\0")

    def entry(name, kind, child, first, size):
        named = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3i36xiQ", named, len(named), kind, 1, -1, -1, child, first, size)

    header = struct.pack(
        "<8s16x5H6x9i", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    sectors = struct.pack("<18i", -3, -2, *range(3, 18), -2).ljust(512, b"\xff")
    directory = (entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, len(stream))).ljust(512, b"\0")
    path.write_bytes((header + bytes(4)).ljust(512, b"\xff") + sectors + directory + stream)
    return path


def write_xlsb(path, sheets, size=(9, 9)):
    def record(kind, data=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        place = struct.pack("<II", column, 0)
        return record(6, place + text(value)) if isinstance(value, str) else record(5, place + struct.pack("<d", value))

    members, names, links = {}, b"", ""
    for name, rows in sheets.items():
        cells = b"".join(
            record(0, struct.pack("<I13x", r)) + b"".join(map(cell, range(99), row)) for r, row in enumerate(rows)
        )
        extent = record(148, struct.pack("<4I", 0, size[0], 0, size[1]))
        members[f"xl/worksheets/{name}.bin"] = record(129) + extent + record(145) + cells + record(146) + record(130)
        names += record(156, bytes(8) + text(name) + text(name))
        links += f'<Relationship Id="{name}" Target="worksheets/{name}.bin"/>'
    members["xl/workbook.bin"] = record(131) + record(143) + names + record(144) + record(157, bytes(26)) + record(132)
    members["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    return zipped(path, **members)


@pytest.mark.parametrize(("suffix", "write"), [("ods", write_ods), ("xls", write_xls), ("xlsb", write_xlsb)])
def test_other_workbooks_read_like_xlsx(tmp_path, suffix, write):
    path = write(tmp_path / f"net.{suffix}", TABLES)
    assert load(path).network == network_of(imported(path)) == NETWORK
    path.write_bytes(path.read_bytes()[:700])
    assert f"net.{suffix} is damaged" in said(imported(path).findings.problems)


def test_a_sheet_that_would_fill_the_memory_is_refused(tmp_path):
    cell = '<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
    write_ods(
        tmp_path / "a.ods", {"a": [f'<table:table-row table:number-rows-repeated="999999">{cell}</table:table-row>']}
    )
    write_xlsb(tmp_path / "a.xlsb", TABLES, size=(1_000_000, 16_000))
    assert said(open_sources([tmp_path], {}).findings.problems).count("is too large") == 2


def write_omx(path, lookups, **matrices):
    with h5py.File(path, "w") as file:
        for name, cells in matrices.items():
            file.create_dataset(f"data/{name}", data=np.array(cells, float), compression="gzip", shuffle=True)
        for name, zones in lookups.items():
            file[f"lookup/{name}"] = zones
    return path


def test_omx_rows_are_origins_and_only_freight_is_read(tmp_path):
    write_files(tmp_path, nodes=TABLES["nodes"], links=TABLES["links"])
    lookups = {"zone": [b"007", b"Port"], "district": [1, 1]}
    write_omx(tmp_path / "od.omx", lookups, cars=[[0, 9], [9, 0]], trucks=[[0, 2], [30, np.nan]], truck_time=np.eye(2))
    draft = imported(tmp_path)
    assert network_of(draft).demand == {("007", "Port"): 2, ("Port", "007"): 30}
    assert "not used: cars, truck_time" in said(draft.findings.warnings)
    assert network_of(imported(tmp_path, answers={"od.omx:matrices": "cars;trucks"})).demand["Port", "007"] == 39


def test_omx_asks_where_names_do_not_tell_and_reads_no_other_file(tmp_path):
    path = write_omx(tmp_path / "od.omx", {}, am=np.eye(2), pm=np.eye(2))
    assert "in the question 'od.omx:matrices': am, pm" in said(imported(path).findings.problems)
    with h5py.File(tmp_path / "linked.omx", "w") as file:
        file["data/trucks"] = h5py.ExternalLink(str(path), "data/am")
    assert "links to data outside itself" in said(imported(tmp_path / "linked.omx").findings.problems)


def test_the_public_omx_sample_is_known_for_a_skim(shared):
    opened = open_sources([shared / "data/omx/example.omx"], {"example.omx:matrices": "FARE"})
    with h5py.File(shared / "data/omx/example.omx") as file:
        assert sum(opened.tables[0].columns["volume"].cells) == pytest.approx(file["data/FARE"][()].sum())
    assert "times or costs, not freight: FARE" in said(opened.findings.warnings)


@pytest.mark.parametrize("suffix", ["xlsx", "xlsb"])
def test_too_many_links_are_refused_from_a_workbooks_first_rows(tmp_path, monkeypatch, suffix):
    for module in ("files", "tables.mapping", "tables.workbook"):
        monkeypatch.setattr(f"engine.formats.{module}.MAX_LINKS", 10)
    rows = [["from", "to", "capacity"], *([n, n + 1, 900] for n in range(90))]
    if suffix == "xlsb":
        write_xlsb(tmp_path / "a.xlsb", {"links": rows})
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / "a.xlsx")
        monkeypatch.setattr(openpyxl, "load_workbook", None)
    assert "has 90 links and the limit is 10" in said(imported(tmp_path).findings.problems)
