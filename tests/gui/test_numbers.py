import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QLocale

from engine.language.numbers import edit_text, format_number, format_percent
from engine.model.errors import InputError
from gui import numbers
from gui.numbers import use_locale

LOCALES = ["en_US", "de_DE", "fr_FR", "de_CH", "en_IN", "ar_EG", "sv_SE", "pt_BR"]


@pytest.mark.parametrize(
    ("locale", "text", "value"),
    [
        ("en_US", " 1,200.5 ", 1200.5),
        ("en_US", "1 200", 1200),
        ("en_US", ".5", 0.5),
        ("en_US", "1E-8", 1e-8),
        ("de_DE", "1.200", 1200),
        ("de_DE", "1,200", 1.2),
        ("fr_FR", "1\u00a0200,5", 1200.5),
        ("de_CH", "1'200.5", 1200.5),
        ("en_IN", "12,34,567", 1234567),
        ("sv_SE", "−3,5", -3.5),
    ],
)
def test_numbers_are_read_as_the_locale_writes_them(locale, text, value):
    use_locale(QLocale(locale))
    assert numbers.parse_number(text) == value


@pytest.mark.parametrize(
    ("locale", "text"),
    [("en_US", text) for text in ("1,5", "0,500", "1,20,000", "", "nan", "inf", "1e999", "1_0", "5 km", ".", "1 2")]
    + [("de_DE", "1.5"), ("de_DE", "0.500"), ("de_DE", "1,200.5"), ("fr_FR", "1.200")],
)
def test_doubtful_text_is_refused(locale, text):
    use_locale(QLocale(locale))
    with pytest.raises(InputError):
        numbers.parse_number(text)


@given(st.sampled_from(LOCALES), st.floats(-1e12, 1e12))
def test_what_is_written_reads_back(locale, value):
    use_locale(QLocale(locale))
    assert numbers.parse_number(edit_text(value)) == pytest.approx(value, rel=1e-14)
    assert numbers.parse_number(format_number(value, 2)) == pytest.approx(value, abs=0.0051)


def test_a_percentage_that_could_be_a_share_needs_its_sign():
    assert [numbers.parse_percent(text) for text in ("80", "80 %", "0.5%", "0")] == [0.8, 0.8, 0.005, 0]
    with pytest.raises(InputError, match=r"0\.8 % or 80 %"):
        numbers.parse_percent("0.8")


def test_rounding_hides_nothing_that_matters():
    assert [format_number(value) for value in (51958.89, 5.0, 0.012345, None)] == [
        "51,959",
        "5",
        "0.01235",
        "–",
    ]
    assert format_number(-0.001, 1) == "0.0"
    assert [format_percent(share) for share in (0.25, 0.9996, 0.002, 1)] == [
        "25 %",
        "99.96 %",
        "0.2 %",
        "100 %",
    ]


@pytest.mark.parametrize(
    ("locale", "text"),
    [
        ("en_US", "$4,000"),
        ("en_US", " US$ 4,000.00 "),
        ("en_GB", "£4,000"),
        ("de_DE", "4.000,00 €"),
        ("en_ZA", "R4 000"),
    ],
)
def test_money_is_read_as_a_spreadsheet_shows_it(locale, text):
    use_locale(QLocale(locale))
    assert numbers.parse_number(text) == 4000


@pytest.mark.parametrize("text", ["4 M$", "$4m", "4k€", "$", "50¢", "$4,00", "($4,000)", "$4 €"])
def test_money_with_a_scale_or_in_doubt_is_refused(text):
    with pytest.raises(InputError):
        numbers.parse_number(text)
