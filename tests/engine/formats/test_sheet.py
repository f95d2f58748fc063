import csv
import io
import math
import stat
import sys

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.control import Stop
from engine.formats.excel_text import guard, unguard
from engine.formats.sheet import COMMA, PLAIN, SEMICOLON, Sheet, write_csv, write_sheet, write_workbook
from engine.model.errors import Cancelled, InputError

NAMES = ["Порт", "Λιμάνι", "ميناء", "大连", 'a "quoted"; name, too', "two\nlines"]
FORMULAS = ["=1+1", "+44 road", "-A1", "@SUM(1)", " =1+1", "'=1+1"]
CONVERTIBLE = [
    "007",
    "1-2",
    "1/2",
    "3.10",
    "1,5",
    "1E5",
    "12:30",
    "123456789012",
    "Mar-1",
    "1 May",
    "TRUE",
    "50%",
    "#N/A",
    *("7-1", "2020-3-14", "1.2.2003", "SEPT2", "March 1", "1 234", "$4,000", "(12)", "1 1/2", "9 PM"),
]


def read_csv(path, style):
    return list(csv.reader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline=""), delimiter=style.separator))


@pytest.mark.parametrize("style", [COMMA, SEMICOLON])
def test_csv_keeps_text_and_is_marked_as_utf8(tmp_path, style):
    texts = NAMES + FORMULAS + CONVERTIBLE
    write_csv(Sheet("s", ["id", "n"], [[text, 1] for text in texts]), tmp_path / "t.csv", style)
    assert (tmp_path / "t.csv").read_bytes().startswith(f"\ufeffid{style.separator}n\r\n".encode())
    assert [unguard(row[0]) for row in read_csv(tmp_path / "t.csv", style)[1:]] == texts


def test_numbers_follow_the_style_and_never_look_like_thousands(tmp_path):
    sheet = Sheet("s", list("abcdefgh"), [[0.5, 1.234, 1234.0, -0.0, None, True, math.nan, -2.5]])
    write_csv(sheet, tmp_path / "comma.csv", COMMA)
    write_csv(sheet, tmp_path / "semicolon.csv", SEMICOLON)
    assert read_csv(tmp_path / "comma.csv", COMMA)[1] == ["0.5", "1.234", "1234", "0", "", "yes", "", "-2.5"]
    assert read_csv(tmp_path / "semicolon.csv", SEMICOLON)[1] == ["0,5", "1,2340", "1234", "0", "", "yes", "", "-2,5"]


def test_only_text_that_excel_would_change_is_guarded():
    assert [guard(text) for text in FORMULAS] == [f"'{text}" for text in FORMULAS]
    assert [guard(text) for text in CONVERTIBLE] == [f"{text}\t" for text in CONVERTIBLE]
    plain = ["12", "0", "5414342274", "A1", "Warehouse 3", "May", "'s-Hertogenbosch", *NAMES]
    plain += "Junction 1", "Marina 2", "Decatur 12", "Novi 3", "101-102", "45-46", "1234-5678", "1.2.3.4", "-12", "#a"
    assert [guard(text) for text in plain] == plain


@given(st.text("'=+-@ 01.eA,", max_size=6) | st.text().map(str.strip))
def test_guarding_is_reversible_and_leaves_no_formula(text):
    assert unguard(guard(text)) == text
    assert not guard(text).lstrip().startswith(("=", "+", "-", "@")) or text.removeprefix("-").isdigit()


def test_a_file_for_programs_keeps_its_text_but_runs_nothing(tmp_path):
    texts, harmful = [*NAMES, *CONVERTIBLE, "-12#0", "+44 road"], ["=1+1", "@SUM(1)", "-cmd|' /c calc'!A0"]
    write_csv(Sheet("s", ["id"], [[text] for text in texts + harmful]), tmp_path / "t.csv", PLAIN)
    assert (tmp_path / "t.csv").read_bytes().startswith(b"id")
    assert [cell for (cell,) in read_csv(tmp_path / "t.csv", PLAIN)[1:]] == [*texts, *(f"'{t}" for t in harmful)]


def test_the_rounding_of_arithmetic_is_not_printed(tmp_path):
    write_csv(Sheet("s", "abc", [[500.00000000000034, 0.1 + 0.2, 1 / 3]]), tmp_path / "t.csv", COMMA)
    assert read_csv(tmp_path / "t.csv", COMMA)[1] == ["500", "0.3", repr(1 / 3)]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20))
def test_numbers_keep_every_digit(tmp_path_factory, numbers):
    folder, sheet = tmp_path_factory.mktemp("digits"), Sheet("s", ["n"], [[number] for number in numbers])
    write_sheet(sheet, folder / "n.csv", SEMICOLON)
    write_sheet(sheet, folder / "n.xlsx")
    written = [float(cell.replace(",", ".")) for (cell,) in read_csv(folder / "n.csv", SEMICOLON)[1:]]
    assert all(read in (number, float(f"{number:.8g}")) for read, number in zip(written, numbers, strict=True))
    assert written == pytest.approx(numbers, rel=2e-14, abs=0)
    assert [float(cell) for (cell,) in list(openpyxl.load_workbook(folder / "n.xlsx").active.values)[1:]] == numbers


def test_workbook_types_text_as_text(tmp_path):
    texts = NAMES + FORMULAS + CONVERTIBLE
    sheet = Sheet("Plan", ["id", "share"], [[text, 0.25] for text in [*texts, "bell\a"]], {"share": "0.0%"})
    write_workbook([sheet], tmp_path / "t.xlsx")
    page = openpyxl.load_workbook(tmp_path / "t.xlsx")["Plan"]
    assert [cell.value for cell in page["A"]] == ["id", *texts, "bell "]
    assert {cell.data_type for cell in page["A"]} == {"s"}
    assert (page["B2"].value, page["B2"].number_format, page.freeze_panes) == (0.25, "0.0%", "A2")


def test_sheet_names_are_made_legal_and_distinct(tmp_path):
    write_workbook([Sheet(name, ["a"], []) for name in ("a/b", "A:B", "x" * 40, "x" * 41, "")], tmp_path / "t.xlsx")
    assert openpyxl.load_workbook(tmp_path / "t.xlsx").sheetnames == [
        "a b",
        "A B 2",
        "x" * 31,
        "x" * 29 + " 2",
        "Sheet",
    ]


def test_what_excel_cannot_hold_is_refused_rather_than_cut(tmp_path):
    with pytest.raises(InputError, match="Row 3 of 'links'"):
        write_workbook([Sheet("links", ["geometry"], [["a"], ["x" * 40_000]])], tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="more than Excel holds"):
        write_workbook([Sheet("Times", ["a"], [[1]] * 2**20)], tmp_path / "t.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_stopped_workbook_writes_nothing(tmp_path):
    stop = Stop()
    stop.request()
    with pytest.raises(Cancelled):
        write_workbook([Sheet("s", ["a"], [[1]])], tmp_path / "t.xlsx", stop)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["old.csv", "old.xlsx"])
def test_a_read_only_file_survives(tmp_path, name):
    path = tmp_path / name
    path.write_text("old")
    path.chmod(stat.S_IREAD)
    with pytest.raises(InputError, match="read-only"):
        write_sheet(Sheet("s", ["a"], [[1]]), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks an open file")
def test_a_locked_file_survives(tmp_path):
    path = tmp_path / "old.csv"
    path.write_text("old")
    with path.open(), pytest.raises(InputError, match="open in another program"):
        write_sheet(Sheet("s", ["a"], [[1]]), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
