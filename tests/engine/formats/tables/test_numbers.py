import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.formats.tables.numbers import parse_number


@pytest.mark.parametrize(
    ("text", "value", "mark"),
    [
        ("12", 12, ""),
        ("-.5", -0.5, "."),
        ("0,125", 0.125, ","),
        ("1234,567", 1234.567, ","),
        ("1,234.5", 1234.5, "."),
        ("1.234,5", 1234.5, ","),
        ("1.234.567", 1234567, ","),
        ("12,34,567", 1234567, "."),
        ("1 234", 1234, ""),
        ("1,234E+3", 1234, ","),
        ("7%", 0.07, ""),
        ("12,5 %", 0.125, ","),
    ],
)
def test_a_number_shows_its_value_and_its_decimal_mark(text, value, mark):
    number = parse_number(text)
    assert (number.value, number.decimal_mark, number.doubtful_mark) == (value, mark, "")


@pytest.mark.parametrize("text", ["1,200", "12.345", "-999,000"])
def test_three_digits_after_one_mark_are_in_doubt(text):
    assert parse_number(text).doubtful_mark == text[-4]


@pytest.mark.parametrize("text", ["", "-", "*****", "n/a", "NULL"])
def test_a_missing_number(text):
    assert parse_number(text) is None


@pytest.mark.parametrize("text", ["1,2,3", "1.2.2024", "1 2", "1,234,5", "inf", "1e999", "1_000", "3-4", "--1", "1:30"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError, match=r"Enter|enter"):
        parse_number(text)


@given(st.floats(allow_nan=False, allow_infinity=False, max_value=1e300, min_value=-1e300), st.sampled_from(".,"))
def test_every_float_reads_back_exactly(value, mark):
    assert parse_number(repr(value).replace(".", mark)).value == value
