from engine.language.current import Language, NumberStyle, speaking
from engine.language.text import tr
from engine.presentation.tables import Column, Field, Marked, Table, format_value


class Shouting:
    def gettext(self, template):
        return template.upper()


def towns():
    fields = [
        Field(Column("town", tr("Town")), lambda row: row[0]),
        Field(Column("time", tr("Time"), "amount", unit="TEU × h"), lambda row: row[1]),
        Field(Column("served", tr("Served"), "share"), lambda row: row[2]),
    ]
    rows = [("Ash", 1.25, 1.0), ("Elm", 12.0, 0.825), ("Oak", Marked(None, "cut off", "alert"), 0.0)]
    return Table.of("towns", tr("Towns"), fields, rows)


def test_people_get_aligned_numbers_and_words_while_files_get_values():
    table = towns()
    assert table.texts() == [["Ash", "1.2", "100.0 %"], ["Elm", "12.0", "82.5 %"], ["Oak", "cut off", "0.0 %"]]
    assert table.emphasis(2, 1) == "alert"
    sheet = table.sheet()
    assert sheet.header == ["town", "time (TEU x h)", "served"]
    assert [row[1] for row in sheet.rows] == [1.25, 12.0, None]


def test_a_file_keeps_english_headings_in_any_language():
    with speaking(Language("xx", Shouting(), NumberStyle(",", "."))):
        table = towns()
        titled = Table("towns", table.title, table.columns, table.rows)
        assert titled.columns[1].title == "TIME"
        assert titled.text(1, 1) == "12,0"
        assert (titled.sheet().name, titled.sheet().header) == ("Towns", ["Town", "Time (TEU × h)", "Served"])


def test_columns_and_rows_can_be_chosen():
    assert towns().only(["served", "absent", "town"]).first(1).rows == [[1.0, "Ash"]]
    assert [column.key for column in towns().without({"time"}).columns] == ["town", "served"]


def test_a_sign_is_shown_only_on_what_does_not_round_to_nothing():
    assert [format_value(value, "difference", 0) for value in (3.2, 0.2, -4)] == ["+3", "0", "-4"]
    assert [format_value(value, "change") for value in (0.123, 1e-9, -0.5)] == ["+12.3 %", "0.0 %", "-50.0 %"]
