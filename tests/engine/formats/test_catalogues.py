import datetime
import json

import pytest

from engine.formats import codec
from engine.formats.catalogues import closest_code, language_name, load_language
from engine.language.current import speaking
from engine.language.dates import format_date
from engine.language.text import Text, listing, prose, tr, trn
from engine.model.errors import InputError
from engine.model.network import Link
from engine.model.project import Project

POLISH = r"""
msgid ""
msgstr ""
"Plural-Forms: nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2);\n"

msgctxt "the name of this language, in it"
msgid "English"
msgstr "Polski"

msgctxt "decimal mark"
msgid "."
msgstr ","

msgctxt "thousands mark"
msgid ","
msgstr " "

msgid "{count} road for {money}"
msgid_plural "{count} roads for {money}"
msgstr[0] "jedna droga za {money}"
msgstr[1] "{count} drogi za {money}"
msgstr[2] "{count} dróg za {money}"

msgid "{day} March {year}"
msgstr "{day} marca {year}"

msgid "The capacity of link {link}"
msgstr "Przepustowość drogi {link}"

msgid "Repair {link}."
msgstr "Napraw {link.__class__}."

msgid "Plan: {text}"
msgstr "Zamiar: {text}"
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PORTMEND_HOME", str(tmp_path))
    (tmp_path / "languages").mkdir()
    (tmp_path / "languages" / "pl.po").write_text(POLISH, "utf-8-sig", newline="\r\n")
    return tmp_path / "languages"


def roads(count):
    return trn("{count} road for {money}", "{count} roads for {money}", count, money=1234.0 + (count == 1) / 2 - 1e3)


def test_a_dropped_in_file_gives_words_plurals_numbers_and_dates(folder):
    polish = load_language("pl-PL")
    with speaking(polish):
        assert [roads(count) for count in (1, 3, 1005)] == [
            "jedna droga za 234,5",
            "3 drogi za 234",
            "1 005 dróg za 234",
        ]
        assert format_date(datetime.date(2027, 3, 5)) == "5 marca 2027"
        with pytest.raises(InputError, match="Przepustowość drogi A is -1,5"):
            Link("A", "B", "C", capacity=-1.5)
    assert (language_name(polish), roads(2)) == ("Polski", "2 roads for 234")


def test_a_message_with_wrong_fields_stays_english_and_is_reported(folder, caplog):
    with speaking(load_language("pl")):
        assert tr("Repair {link}.", link="A") == "Repair A."
    assert "1 message in" in caplog.text


def test_a_stored_sentence_reads_in_the_language_that_opens_it(folder):
    stored = json.dumps(codec.encode(Project(assumptions=(tr("Plan: {text}", text=roads(3)),))))
    with speaking(load_language("pl")):
        (text,) = codec.decode(Project, json.loads(stored)).assumptions
    assert isinstance(text, Text) and text == "Zamiar: 3 drogi za 234"


def test_unknown_and_broken_languages_are_refused(folder):
    assert (closest_code("en-GB"), closest_code("xx")) == ("en", None)
    with pytest.raises(InputError, match=r"no language 'xx'.*pl"):
        load_language("xx")
    for content in (b"msgid \xff", b'msgid "a"\nnonsense', POLISH.replace("n==1 ?", "open(n) ?").encode()):
        (folder / "pl.po").write_bytes(content)
        with pytest.raises(InputError, match=r"pl\.po could not be read"):
            load_language("pl")


def test_a_long_list_is_cut():
    assert listing("ABCD", most=2) == "A, B and 2 more"


def test_sentences_are_parted_by_a_space_except_in_chinese():
    def said():
        return prose([tr("All freight is delivered."), "", tr("No link is damaged.")])

    assert said() == "All freight is delivered. No link is damaged."
    assert prose([]) == ""
    with speaking(load_language("zh_CN")):
        assert said() == "货物全部送达。没有路段受损。"


@pytest.mark.parametrize(
    ("origin", "destination", "expected"),
    [("宁波", "义乌", "宁波至义乌"), ("Kestrow", "7", "Kestrow 至 7"), ("宁波（北仑）", "W2", "宁波（北仑）至 W2")],
)
def test_chinese_has_spaces_only_beside_latin_letters_and_digits(origin, destination, expected):
    with speaking(load_language("zh_CN")):
        assert tr("{origin} to {destination}", origin=origin, destination=destination) == expected
        assert tr("Link {link}", link="北桥") == "路段北桥"
    assert tr("{origin} to {destination}", origin=origin, destination=destination) == f"{origin} to {destination}"
