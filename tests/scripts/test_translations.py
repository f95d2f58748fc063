"""Every shipped language has every message, well formed. `python -m scripts.translations` lists what is new."""

import gettext
import re

import polib
import pytest
from babel.messages.plurals import get_plural

from engine.formats.catalogues import SHIPPED, faults, language_name, load_language
from engine.language.current import speaking
from engine.presentation.words import translation_notes
from scripts.translations import TEMPLATE, plural_forms, source_messages

CODES = ("es", "fr", "zh_CN")


@pytest.fixture(scope="module")
def wanted():
    return {key_of(entry) for entry in source_messages().values()}


def key_of(entry):
    return entry.msgctxt, entry.msgid, entry.msgid_plural


def test_the_template_holds_the_sources_messages(wanted):
    assert len(wanted) > 2000 and {key_of(entry) for entry in polib.pofile(str(TEMPLATE))} == wanted
    assert {path.stem for path in SHIPPED.glob("*.po")} == set(CODES)


@pytest.mark.parametrize("code", CODES)
def test_no_message_is_missing_or_malformed(code, wanted):
    catalogue = polib.pofile(str(SHIPPED / f"{code}.po"))
    assert {key_of(entry) for entry in catalogue.translated_entries()} == wanted
    ours, standard = load_language(code).translations.plural, gettext.c2py(get_plural(code).plural_expr)
    # The standard has one more form in Spanish and French, for exact millions.
    assert [ours(count) for count in range(200)] == [min(standard(count), 1) for count in range(200)]
    assert [fault for entry in catalogue for fault in faults(entry)] == []
    for entry in catalogue:
        assert len(entry.msgstr_plural) == (plural_forms(catalogue) if entry.msgid_plural else 0), entry.msgid
        for form in entry.msgstr_plural.values() or [entry.msgstr]:
            assert kept_as_typed(form) == kept_as_typed(entry.msgid), entry.msgid


def kept_as_typed(text):
    """Flags and file filters, which a program reads."""
    return set(re.findall(r"(?<![a-z-])--[a-z][a-z-]*[a-z]|\*\.[a-z]+|;;", text))


@pytest.mark.parametrize("code", CODES)
def test_a_language_names_itself_and_says_who_translated_it(code):
    language = load_language(code)
    with speaking(language):
        assert language_name(language) not in (code, "English") and translation_notes()
