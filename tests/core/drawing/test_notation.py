import math

import pytest

from overbound.core.drawing import format_number, format_pair


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (2.3912e-8, "2.39 × 10⁻⁸"),
        (9.999e-5, "1 × 10⁻⁴"),
        (0.842757, "0.843"),
        (86400, "86,400"),
        (-1234.56, "−1,235"),
        (0, "0"),
        (math.inf, "∞"),
    ],
)
def test_numbers_print_as_an_engineer_writes_them(value, text):
    assert format_number(value) == text


@pytest.mark.parametrize("limit", [2.25e-8, 0.999, 1.0, 2500.0, 1e7])
def test_a_failure_never_looks_equal_to_its_limit(limit):
    for value in (limit * 1.0001, limit * (1 + 1e-9), math.nextafter(limit, math.inf)):
        shown, shown_limit = format_pair(value, limit)
        assert shown != shown_limit


def test_a_value_never_prints_on_the_wrong_side_of_its_limit():
    assert format_pair(1234567.4, 1234567.0) == ("1.2345674 × 10⁶", "1,234,567")
    assert format_pair(0.99912, 0.9995) == ("0.9991", "0.9995")
