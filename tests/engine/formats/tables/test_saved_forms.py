"""The same tables, saved in each way that people and spreadsheets save them, give the same network."""

import unicodedata
import zipfile
from dataclasses import replace

import openpyxl
import pytest

from engine.formats.sources import load
from engine.model.errors import InputError
from tests.import_support import NETWORK, TABLES, csv_text, imported, network_of, write_files


def grouped(thousands, decimal):
    return lambda number: f"{number:,}".translate({ord(","): thousands, ord("."): decimal})


def each_row(change):
    return lambda rows: csv_text([change(row) for row in rows])


def headed(change):
    return lambda rows: csv_text([[change(name) for name in rows[0]], *rows[1:]])


def with_totals(rows):
    sums = [sum(cells) if not isinstance(cells[0], str) else "" for cells in zip(*rows[1:], strict=True)]
    return csv_text([*rows, ["Total", *sums[1:]]])


def with_units(unit):
    return lambda rows: csv_text([rows[0], ["" if isinstance(cell, str) else unit for cell in rows[1]], *rows[1:]])


def full_width(value):
    return "".join(chr(ord(sign) + 0xFEE0) for sign in str(value))


FORMS = {
    "plain": csv_text,
    "byte-order mark": lambda rows: csv_text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: csv_text(rows).encode("utf-16"),
    "UTF-16 big-endian, unmarked": lambda rows: csv_text(rows).encode("utf-16-be"),
    "UTF-32": lambda rows: csv_text(rows).encode("utf-32"),
    "Excel's Unicode text": lambda rows: csv_text(rows, "\t", end="\r\n").encode("utf-16"),
    "Windows line ends": lambda rows: csv_text(rows, end="\r\n"),
    "old Mac line ends": lambda rows: csv_text(rows, end="\r"),
    "mixed line ends": lambda rows: csv_text(rows).replace("\n", "\r\n", 2),
    "no last line end": lambda rows: csv_text(rows).rstrip(),
    "DOS end mark": lambda rows: csv_text(rows) + "\x1a",
    "empty rows": lambda rows: "\n" + csv_text(rows, end="\n\n   \n"),
    "rows of separators": lambda rows: csv_text(rows) + ",,,\n,,,\n",
    "semicolons": lambda rows: csv_text(rows, ";"),
    "tabs": lambda rows: csv_text(rows, "\t"),
    "bars": lambda rows: csv_text(rows, "|"),
    "separator line": lambda rows: "sep=;\r\n" + csv_text(rows, ";"),
    "space after the separator": lambda rows: csv_text(rows, ", ", text=lambda text: f'"{text}"'),
    "all quoted": lambda rows: csv_text(rows, number=lambda n: f'"{n}"', text=lambda text: f'"{text}"'),
    "stray spaces": lambda rows: csv_text(rows, number=lambda n: f" {n} ", text=lambda text: f" {text}\t"),
    "no-break spaces": lambda rows: csv_text(rows, text=lambda text: text.replace(" ", "\xa0") + "\xa0"),
    "padding with NUL": lambda rows: csv_text(rows, text=lambda text: f"{text}\0"),
    "decimal commas": lambda rows: csv_text(rows, ";", grouped("", ",")),
    "quoted decimal commas": lambda rows: csv_text(rows, ",", grouped("", ",")),
    "thousands commas": lambda rows: csv_text(rows, ",", grouped(",", ".")),
    "thousands points": lambda rows: csv_text(rows, ";", grouped(".", ",")),
    "thousands spaces": lambda rows: csv_text(rows, ";", grouped("\u202f", ",")),
    "thousands apostrophes": lambda rows: csv_text(rows, ";", grouped("’", ".")),
    "exponents": lambda rows: csv_text(rows, number=lambda n: f"{n:.8E}"),
    "trailing zeros": lambda rows: csv_text(rows, number=lambda n: f"{n:.3f}"),
    "full-width digits": lambda rows: csv_text(rows, number=full_width),
    "true minus sign": lambda rows: csv_text(rows).replace("-40", "−40"),
    "negatives in brackets": lambda rows: csv_text(rows).replace("-40", "(40)"),
    "trailing minus": lambda rows: csv_text(rows).replace("-40", "40-"),
    "currency signs": lambda rows: csv_text(rows).replace(",90,", ",$90,").replace(",41,", ",41 $,"),
    "title": lambda rows: "Freight network, second edition\n\n" + csv_text(rows),
    "export details": lambda rows: "Exported,2024-03-01\nSource,Roads office\nRows,3\n\n" + csv_text(rows),
    "group headings": lambda rows: csv_text([["Basics", *[""] * (len(rows[0]) - 2), "Details"], *rows]),
    "code fence": lambda rows: f"```csv\n{csv_text(rows)}```\n",
    "row of units": lambda rows: with_units("-" if len(rows) < 4 or "x" in rows[0] else "(each)")(rows),
    "row of totals": with_totals,
    "subtotal": lambda rows: csv_text([*rows[:2], ["Subtotal"], *rows[2:]]),
    "footnotes": lambda rows: csv_text(rows) + "* an estimate\nSource: Roads office\n",
    "remark below": lambda rows: csv_text(rows) + "\nChecked against the survey of March\n",
    "comment lines": lambda rows: "# Freight network\n# second edition\n" + csv_text(rows),
    "directions in words": lambda rows: csv_text(rows).replace("3250,yes", "3250,Two-way").replace(".5,no", ".5,1-way"),
    "repeated header": lambda rows: csv_text([*rows[:2], rows[0], *rows[2:]]),
    "capital headings": headed(str.upper),
    "headings as words": headed(lambda name: name.replace("_", " ").title()),
    "reversed columns": each_row(lambda row: row[::-1]),
    "table set off to the right": each_row(lambda row: ["", "", *row]),
    "empty last column": each_row(lambda row: [*row, ""]),
    "another column": lambda rows: csv_text([[*row, "checked" if i else "remark"] for i, row in enumerate(rows)]),
    "capital keywords": lambda rows: csv_text(rows).replace("yes", "TRUE").replace("warehouse", "Warehouse."),
    "full-width keywords": lambda rows: csv_text(rows).replace("warehouse", full_width("warehouse")),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_reads_like_the_plain_one(tmp_path, form):
    write_files(tmp_path, **{name: FORMS[form](rows) for name, rows in TABLES.items()})
    assert load(tmp_path).network == NETWORK
    assert network_of(imported(tmp_path)) == NETWORK


def test_names_of_files_and_folders_do_not_matter(tmp_path):
    folder = tmp_path / "Réseau 港 (copy 2)"
    write_files(folder, NODES__CSV=TABLES["nodes"], Links__tsv=csv_text(TABLES["links"], "\t"))
    write_files(folder, demand__txt=TABLES["demand"], settings=TABLES["settings"], **{"~$links__xlsx": b"lock"})
    assert load(folder).network == NETWORK
    with zipfile.ZipFile(tmp_path / "network.zip", "w") as archive:
        for path in folder.iterdir():
            archive.write(path, f"inner/{path.name}")
    assert load(tmp_path / "network.zip").network == NETWORK


def test_references_match_in_any_case_and_spacing(tmp_path):
    links = csv_text(TABLES["links"]).replace("Mill Town", "MILL  town").replace("5414342274", "5414342274.0")
    assert load(write_files(tmp_path, **{**TABLES, "links": links})).network == NETWORK


def test_accents_match_however_they_are_composed(tmp_path):
    texts = {name: csv_text(rows).replace("Mill Town", "Évora") for name, rows in TABLES.items()}
    texts["nodes"] = unicodedata.normalize("NFD", texts["nodes"])
    assert load(write_files(tmp_path, **texts)).network.links["L1"].end == "Évora"


def named(names):
    return [
        ["id", "kind", "name"],
        *([row[0], row[1], name] for row, name in zip(TABLES["nodes"][1:], names, strict=True)),
    ]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["São João", "Évora", "Setúbal", "Faro"]),
        ("cp1252", ["Köln", "Besançon", "Málaga", "Tromsø"]),
        ("cp1250", ["Łódź", "Gdańsk", "Świnoujście", "Radom"]),
        ("cp1250", ["Plzeň", "České Budějovice", "Přerov", "Brno"]),
        ("cp1251", ["Новороссийск", "Ростов", "Порт", "Склад"]),
        ("cp1253", ["Πειραιάς", "Θεσσαλονίκη", "Βόλος", "Πάτρα"]),
        ("cp1254", ["İzmir", "Eskişehir", "Tekirdağ", "Mersin"]),
        ("cp1256", ["الإسكندرية", "القاهرة", "دمياط", "السويس"]),
        ("cp874", ["แหลมฉบัง", "กรุงเทพ", "ระยอง", "ชลบุรี"]),
        ("gbk", ["上海港", "苏州仓库", "无锡", "宁波"]),
        ("cp950", ["高雄港", "臺中", "基隆", "桃園"]),
        ("cp932", ["横浜港", "さいたま倉庫", "神戸", "大阪"]),
        ("cp949", ["부산항", "대구", "양산 물류", "인천"]),
    ],
)
def test_a_code_page_is_recognised_and_named(tmp_path, caplog, page, names):
    network = load(write_files(tmp_path, **{**TABLES, "nodes": csv_text(named(names)).encode(page)})).network
    assert [node.name for node in network.nodes.values()] == names
    assert "does not state its encoding" in caplog.text


def test_a_name_in_another_table_settles_the_code_page(tmp_path, caplog):
    texts = {name: csv_text(rows).replace("Mill Town", "Порт") for name, rows in TABLES.items()}
    network = load(write_files(tmp_path, **{**texts, "links": texts["links"].encode("cp1251")})).network
    assert network.links["L1"].end == "Порт"
    assert not caplog.text


def test_a_refusal_still_tells_of_a_guessed_code_page(tmp_path, caplog):
    demand = csv_text(TABLES["demand"]).replace("007", "无锡").encode("gbk")
    with pytest.raises(InputError, match="row 2, column destination"):
        load(write_files(tmp_path, **{**TABLES, "demand": demand}))
    assert "does not state its encoding" in caplog.text


def test_the_analyst_can_choose_the_code_page(tmp_path):
    write_files(tmp_path, **{**TABLES, "nodes": csv_text(named(["Þórshöfn", "a", "b", "c"])).encode("cp850")})
    assert network_of(imported(tmp_path, answers={"encoding": "cp850"})).nodes["Port"].name == "Þórshöfn"


def test_one_stray_byte_leaves_utf8_intact(tmp_path):
    nodes = csv_text(named(["São João", "Évora", "Set?bal", "港"])).encode().replace(b"?", b"\xfa")
    network = load(write_files(tmp_path, **{**TABLES, "nodes": nodes})).network
    assert [node.name for node in network.nodes.values()] == ["São João", "Évora", "Setúbal", "港"]


def test_times_are_converted_only_to_a_stated_unit(tmp_path):
    links = csv_text(TABLES["links"]).replace("free_flow_time", "free_flow_time (min)")
    network = load(write_files(tmp_path, **{**TABLES, "links": links})).network
    assert network == replace(NETWORK, settings=replace(NETWORK.settings, time_unit="minutes"))
    write_files(tmp_path, settings=[*TABLES["settings"], ["time_unit", "hours"]])
    assert load(tmp_path).network.links["03"].free_flow_time == pytest.approx(0.2)


def save_workbook(path, change=lambda cell: None, offset=0):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Prepared by the roads office"])
    for name, rows in TABLES.items():
        sheet = workbook.create_sheet(f"{name.title()} ")
        sheet["A1"] = "A title" if offset else None
        for row, values in enumerate(rows, start=1 + offset):
            for column, value in enumerate(values, start=1 + offset):
                change(sheet.cell(row, column, value))
    workbook.save(path)
    return path


def as_excel_would(cell):
    if cell.value in ("007", "03"):
        cell.value, cell.number_format = int(cell.value), "0" * len(cell.value)
    elif cell.value == "5414342274":
        cell.value = 5414342274.0
    elif cell.value in ("yes", "no"):
        cell.value = cell.value == "yes"


def as_text(cell):
    cell.value = str(cell.value).replace(".", ",")


@pytest.mark.parametrize("options", [{}, {"offset": 3}, {"change": as_excel_would}, {"change": as_text}])
def test_a_workbook_reads_like_the_plain_tables(tmp_path, options):
    path = save_workbook(tmp_path / "Network.XLSX", **options)
    assert load(path).network == NETWORK
    assert network_of(imported(path)) == NETWORK


def test_a_formula_with_no_value_is_not_an_empty_cell(tmp_path):
    def formula(cell):
        cell.value = '=IF(1,"yes")' if cell.coordinate == "H2" else cell.value

    with pytest.raises(InputError, match=r"row 2, column two_way: .*never been calculated"):
        load(save_workbook(tmp_path / "network.xlsx", formula))
